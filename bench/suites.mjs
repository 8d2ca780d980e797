// How soon does the command reach a right verdict, on suites, small changes and awkward workloads?
//
//   npm run bench:suites -- [--only JOB,...] [--trials N] [--minutes N]
//
// --minutes caps each job. The trial that it, or Ctrl-C, cuts off is reported apart from the counts.
import { parseArgs } from 'node:util'
import { JOBS } from './suites/jobs.mjs'
import { runJob } from './suites/run-job.mjs'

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
const { signal } = interrupt
for (const name of wanted) if (!signal.aborted) await runJob(name, JOBS[name], { ...flags, signal })
