// Does hotdiff skip what a change does not reach, and nothing else?
import { parseArgs } from 'node:util'
import { history } from './reach/history.mjs'
import { mutations } from './reach/mutations.mjs'
import { nothing, oneOfForty } from './reach/targets.mjs'

const USAGE = `npm run bench:reach -- JOB

  mutations [--seed N] [--only PATTERN] [--spread N] [--quick] [--verify] [--keep]
      Slows generated projects, and exits with 1 if a slowed case would be skipped. --spread is the number of
      styles and harnesses for each edit. --verify checks the edits themselves, by counting steps in plain runs.
  nothing [--trials N] [--only HARNESS]
      A commit that reaches no benchmark, timed against one plain run of the suite.
  one-of-forty [--trials N] [--only HARNESS]
      One of 40 benchmarks is 20% slower.
  history REPOSITORY [--commits 30] [--check N] [--seed N] [--budget TIME] [--flags='…'] -- COMMAND…
      Compares each recent commit with its parent. --check measures N commits' skipped cases with --all.
      --flags holds more options for hotdiff, split at spaces.`

const JOBS = { mutations, nothing, 'one-of-forty': oneOfForty, history }
const COUNTS = ['spread', 'trials', 'commits', 'check']
const optionsOf = (type, names) => Object.fromEntries(names.map((name) => [name, { type }]))

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    ...optionsOf('string', [...COUNTS, 'seed', 'only', 'budget', 'flags']),
    ...optionsOf('boolean', ['quick', 'verify', 'keep']),
  },
})
const [job, ...words] = positionals
if (!Object.hasOwn(JOBS, job)) {
  console.error(USAGE)
  process.exit(2)
}
for (const name of COUNTS.filter((count) => count in values)) {
  if (!/^[1-9]\d*$/.test(values[name])) throw new Error(`--${name} takes a whole number above zero.`)
  values[name] = Number(values[name])
}

const interrupt = new AbortController()
for (const name of ['SIGINT', 'SIGTERM']) process.once(name, () => interrupt.abort())
if (!(await JOBS[job]({ ...values, words, signal: interrupt.signal }))) process.exitCode = 1
