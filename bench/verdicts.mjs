// How often are the verdicts right on benchmarks of published packages? docs/how/accuracy.md has the method.
//
//   npm run bench:verdicts -- [JOB[=RUNS]...] [--set reported|tuning] [--harness tinybench,mitata,benchmark]
//                             [--state FOLDER]
//
// Runs are saved as they finish. With the same --state, a job goes on until it has that many runs for each harness.
import { appendFileSync, existsSync, mkdirSync, mkdtempSync, readFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join, resolve } from 'node:path'
import { parseArgs } from 'node:util'
import { median, rate, table } from './support/figures.mjs'
import { alarm, same, slower } from './support/verdicts.mjs'
import { HARNESSES, makeProject } from './verdicts/project.mjs'
import { SETS } from './verdicts/subjects.mjs'
import { inProcessTrials, ownCosts, suiteTrials } from './verdicts/trials.mjs'

const JOBS = {
  unchanged: { runs: 5, run: suiteTrials, percent: 0 },
  busy: { runs: 2, run: suiteTrials, percent: 0, busy: true },
  slower5: { runs: 2, run: suiteTrials, percent: 5 },
  slower10: { runs: 2, run: suiteTrials, percent: 10 },
  costs: { runs: 1, run: ownCosts },
  'in-process': { runs: 2, run: inProcessTrials, percent: 0, harness: 'none' },
  'in-process4': { runs: 2, run: inProcessTrials, percent: 4, harness: 'none' },
}

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    set: { type: 'string', default: 'reported' },
    harness: { type: 'string', default: Object.keys(HARNESSES).join() },
    state: { type: 'string' },
  },
})
const { set } = values
const harnesses = values.harness.split(',')
const asked = (positionals.length > 0 ? positionals : Object.keys(JOBS)).map((word) => word.split('='))
for (const [known, names] of [
  [JOBS, asked.map(([job]) => job)],
  [SETS, [set]],
  [HARNESSES, harnesses],
]) {
  const unknown = names.find((name) => !Object.hasOwn(known, name))
  if (unknown === undefined) continue
  console.error(`There is no "${unknown}". Choose from: ${Object.keys(known).join(', ')}.`)
  process.exit(2)
}

const state = resolve(values.state ?? mkdtempSync(join(tmpdir(), 'hotdiff-verdicts-')))
mkdirSync(state, { recursive: true })
makeProject(join(state, 'project'))
const journal = join(state, `${set}.jsonl`)
const done = existsSync(journal) ? readFileSync(journal, 'utf8').trim().split('\n').map(JSON.parse) : []

for (const [job, runs = JOBS[job].runs] of asked) {
  for (const harness of JOBS[job].harness ? [JOBS[job].harness] : harnesses) {
    while (done.filter((run) => run.job === job && run.harness === harness).length < Number(runs)) {
      const trials = await JOBS[job].run(state, { ...JOBS[job], set, harness })
      done.push({ job, harness, trials })
      appendFileSync(journal, `${JSON.stringify(done.at(-1))}\n`)
      console.error(`${job}, ${harness}: ${trials.map(({ verdict }) => verdict ?? 'timed').join(' ')}`)
    }
  }
}

const trialsOf = (...jobs) =>
  done
    .filter(({ job }) => jobs.includes(job))
    .flatMap(({ job, harness, trials }) => trials.map((trial) => ({ ...trial, job, harness })))
const holdsTruth = ({ job, interval: [low, high] }) =>
  low <= 1 + JOBS[job].percent / 100 && 1 + JOBS[job].percent / 100 <= high
const printed = ({ name, harness }) =>
  median(trialsOf('costs').flatMap((own) => (own.name === name && own.harness === harness ? own.cost : [])))
const isNear = (trial) => Math.abs(Math.log(trial.cost / printed(trial))) < Math.log(1.5)

const ROWS = [
  ['Unchanged is `same`, on idle cores', trialsOf('unchanged'), same, '9 in 10'],
  ['Unchanged is `same`, beside a busy process', trialsOf('busy'), same, '2 in 3'],
  ['Unchanged is `slower` or `faster`', trialsOf('unchanged', 'busy'), alarm, 'at most 1 in 300'],
  ['A 5% slowdown is `slower`', trialsOf('slower5'), slower, '90 in 100'],
  ['A 10% slowdown is `slower`', trialsOf('slower10'), slower, '99 in 100'],
  ['A 5% or 10% slowdown is `same`', trialsOf('slower5', 'slower10'), same, ''],
  [
    'The interval holds the true size',
    trialsOf('unchanged', 'busy', 'slower5', 'slower10'),
    holdsTruth,
    '95 in 100',
  ],
  ["The cost is within 1.5 times of the harness's", trialsOf('unchanged').filter(printed), isNear, 'all'],
  ['In one process, unchanged is `same`', trialsOf('in-process'), same, ''],
  ['In one process, unchanged is `slower` or `faster`', trialsOf('in-process'), alarm, ''],
  ['In one process, a 4% slowdown is `same`', trialsOf('in-process4'), same, 'at most 1 in 100'],
  ['In one process, a 4% slowdown is `slower`', trialsOf('in-process4'), slower, ''],
]
const rows = ROWS.filter(([, trials]) => trials.length > 0).map(([title, trials, holds, target]) => [
  title,
  rate(trials, holds),
  ...Object.keys(HARNESSES).map((harness) => {
    const own = trials.filter((trial) => trial.harness === harness)
    return own.length > 0 ? `${own.filter(holds).length} of ${own.length}` : ''
  }),
  median(trials.map(({ seconds }) => seconds)).toFixed(1),
  target,
])
console.log(table(['', 'All (95% interval)', ...Object.keys(HARNESSES), 'Median seconds', 'Target'], rows))
