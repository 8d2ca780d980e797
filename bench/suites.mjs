// How soon does the command reach a right verdict, on suites, small changes and awkward workloads?
//
//   npm run bench:suites -- [--only JOB,...] [--trials N] [--minutes N]
//
// --minutes caps each job. The trial that it, or Ctrl-C, cuts off is reported apart from the counts.
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { parseArgs } from 'node:util'
import { JOBS } from './suites/jobs.mjs'
import { median, rate } from './support/figures.mjs'
import { timed } from './support/hogs.mjs'

const MEDIANS = {
  seconds: 'seconds',
  plainSeconds: 'seconds for one run of each side',
  ratio: 'measured ratio',
  bounded: 'others bounded under +10%',
  memory: "hotdiff's peak MiB",
}

const text = { type: 'string' }
const { values: flags } = parseArgs({ options: { only: text, trials: text, minutes: text } })
const wanted = flags.only?.split(',') ?? Object.keys(JOBS)
const unknown = wanted.find((name) => !Object.hasOwn(JOBS, name))
if (unknown) throw new Error(`There is no job "${unknown}". Choose from: ${Object.keys(JOBS).join(', ')}.`)
for (const flag of ['trials', 'minutes']) {
  if (!(Number(flags[flag] ?? 1) > 0)) throw new Error(`--${flag} takes a number above zero.`)
}

const interrupt = new AbortController()
for (const name of ['SIGINT', 'SIGTERM']) process.once(name, () => interrupt.abort())
for (const name of wanted) if (!interrupt.signal.aborted) await runJob(name, JOBS[name])

async function runJob(name, { target, trials, busy = false, prepare, rates }) {
  console.log(`\n${name}. The target is ${target}`)
  const cap = flags.minutes ? [AbortSignal.timeout(Math.ceil(flags.minutes * 60_000))] : []
  const signal = AbortSignal.any([interrupt.signal, ...cap])
  const done = []
  for (let index = 0; index < Number(flags.trials ?? trials) && !signal.aborted; index++) {
    const folder = mkdtempSync(join(tmpdir(), 'hotdiff-suites-'))
    const started = performance.now()
    let outcome
    try {
      outcome = await timed(busy, await prepare({ index, folder, signal }))
    } catch (error) {
      // A failure counts as a trial, or the rates would flatter.
      outcome = { error: error.message }
    }
    rmSync(folder, { recursive: true, force: true })
    if (signal.aborted || cap.some(({ aborted }) => aborted)) {
      console.log(
        `  trial ${index + 1} was cut off after ${((performance.now() - started) / 1000).toFixed(0)} s`,
      )
      break
    }
    done.push(outcome)
    console.log(`  trial ${index + 1}: ${JSON.stringify(outcome, rounded)}`)
  }
  for (const [title, holds] of Object.entries(rates)) console.log(`  ${title}: ${rate(done, holds)}`)
  if (done.some(({ error }) => error)) console.log(`  ended in an error: ${rate(done, ({ error }) => error)}`)
  for (const [key, title] of Object.entries(MEDIANS)) {
    const values = done.map((trial) => trial[key]).filter(Number.isFinite)
    const [middle, least, most] = [median(values), Math.min(...values), Math.max(...values)].map((value) =>
      rounded(key, value),
    )
    if (values.length > 0) console.log(`  ${title}: median ${middle}, from ${least} to ${most}`)
  }
}

function rounded(_, value) {
  return typeof value === 'number' ? Number(value.toPrecision(4)) : value
}
