// Runs a job's trials, each in a folder of its own, and prints its rates and medians.
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { median, rate } from '../support/figures.mjs'
import { timed } from '../support/hogs.mjs'

const MEDIANS = {
  seconds: 'seconds',
  plainSeconds: 'seconds for one run of each side',
  plainRun: 'seconds for one plain run',
  ofPlainRun: 'time over that of one plain run',
  skipped: 'benchmarks skipped',
  ratio: 'measured ratio',
  bounded: 'others bounded under +10%',
  memory: "hotdiff's peak MiB",
}

/** Gives the trials that ended. `flags` may set their number, cap the `minutes`, and has the `signal` to stop at. */
export async function runJob(name, { target, trials, busy = false, prepare, rates }, flags) {
  console.log(`\n${name}. The target is ${target}`)
  const cap = flags.minutes ? [AbortSignal.timeout(Math.ceil(flags.minutes * 60_000))] : []
  const signal = AbortSignal.any([flags.signal, ...cap])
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
  return done
}

function rounded(_, value) {
  return typeof value === 'number' ? Number(value.toPrecision(4)) : value
}
