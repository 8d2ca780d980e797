// How much time skipping saves, on generated suites.
import { runJob } from '../suites/run-job.mjs'
import { blamed, oneSlowed, SUITE_RATES, unreachedCommit } from '../suites/suite-trials.mjs'

async function runUnder(harnesses, jobOf, { only = '', trials, signal }) {
  const wanted = harnesses.filter((harness) => new RegExp(only).test(harness))
  if (wanted.length === 0) throw new Error(`--only matches none of: ${harnesses.join(', ')}.`)
  const done = []
  for (const harness of wanted) {
    if (!signal.aborted) done.push(...(await runJob(harness, jobOf(harness), { trials, signal })))
  }
  return !signal.aborted && !done.some(({ error }) => error)
}

export const nothing = (options) =>
  runUnder(
    ['tinybench', 'benchmark.js', 'vitest'],
    (harness) => ({
      target: '10 benchmarks and a commit that reaches none: all `same`, in half the time of one plain run',
      trials: 3,
      prepare: unreachedCommit(harness, 10),
      rates: {
        'every benchmark is `same`': ({ allSame }) => allSame,
        'every benchmark is skipped': ({ allSkipped }) => allSkipped,
        'in half the time of a plain run': ({ ofPlainRun }) => ofPlainRun <= 0.5,
      },
    }),
    options,
  )

export const oneOfForty = (options) =>
  runUnder(
    ['tinybench', 'vitest'],
    (harness) => ({
      target: '40 benchmarks, one 20% slower: blamed within 45 s, and the other 39 `same`',
      trials: 5,
      prepare: oneSlowed(harness, 40),
      rates: {
        ...SUITE_RATES,
        'found and blamed within 45 s': (trial) => blamed(trial) && trial.seconds <= 45,
        'the other 39 are `same`': ({ othersSame }) => othersSame === 39,
      },
    }),
    options,
  )
