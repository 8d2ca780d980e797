import { createHash } from 'node:crypto'
import { existsSync, realpathSync } from 'node:fs'
import { resolve } from 'node:path'
import { wordsOf } from '../../checkout/benchmark-files.js'
import { MILLISECOND, now } from '../../io/clock.js'
import type { Limits } from '../../run/options.js'
import { runsForFixedTime } from '../../run/fixed-time.js'
import { figuresIn } from '../../formats/printed/read.js'
import { withSettings } from '../../run/workload/settings.js'
import { runWorkload, type Run } from '../../run/workload/workload.js'
import { stackCosts } from '../../profile/stacks.js'
import { timeReference } from '../../store/baseline/machine.js'
import type { ShapeRun } from '../../verdict/stored/shape.js'
import { FEWEST_RUNS, type BaselineOptions } from './options.js'
import { BENCHMARK_LIBRARY, type RunSource } from './source.js'

const RUNS = { store: 12, check: 8, confirm: 8, topUp: 8 }
/** A short command, or a sampler with a low rate, is run more often until it has given this many. */
const WANTED_SAMPLES = 1500
const MOST_RUNS = 40

/** Runs of a command, each in a fresh process. */
export function commandRuns(
  name: string,
  command: string | string[],
  options: BaselineOptions,
  limits: Limits,
): RunSource {
  const { cwd, env, signal, sampler, frequency, root } = options
  const label = typeof command === 'string' ? command : command.join(' ')
  const workload = withSettings({ command, cwd, env, root }, { ...options, jobs: 1 })
  let began: number | undefined
  let timesItself = false
  let last: Run | undefined
  const elapsed = (): number => (now() - (began ??= now())) / MILLISECOND
  return {
    label,
    identity: createHash('sha256')
      .update(label.replace(/[^\s'"]*[\\/]/g, ''))
      .digest('hex')
      .slice(0, 10),
    files: () => wordsOf(command).map((word) => resolve(cwd ?? '.', word)),
    rerun: { command, cwd: existsSync(cwd ?? '.') ? realpathSync(cwd ?? '.') : cwd!, env },
    async timesItself() {
      const schedule = { schedule: 'alternate', steadyJit: false } as const
      return timesItself || (await runsForFixedTime(workload, last!, [], schedule, options))
    },
    async measure(purpose, event) {
      const runs: ShapeRun[] = []
      let samples = 0
      const allowed = purpose === 'check' || purpose === 'topUp' ? limits.budget / 2 : limits.budget
      const wantsMore = (): boolean => {
        if (options.runs !== undefined) return runs.length < options.runs
        if (runs.length < FEWEST_RUNS) return true
        return elapsed() < allowed && runs.length < (samples < WANTED_SAMPLES ? MOST_RUNS : RUNS[purpose])
      }
      while (wantsMore()) {
        signal?.throwIfAborted()
        const phase = purpose === 'confirm' ? 'finding the cause' : 'measuring'
        options.onProgress?.({ name, phase, pairs: runs.length, elapsed: elapsed(), budget: limits.budget })
        const before = timeReference(8)
        const run = await runWorkload(workload, {
          sampling: { sampler, event, frequency, root },
          timeout: limits.timeout,
          signal,
          keepStdout: runs.length === 0,
        })
        const reference = (before + timeReference(8)) / 2
        last = run
        const profile = await run.profile()
        const { totalPeriod, totalCount } = stackCosts(profile)
        samples += totalCount
        timesItself ||=
          figuresIn(run.printed).some(({ stated }) => stated) ||
          profile.frames.some(({ dso }) => BENCHMARK_LIBRARY.test(dso))
        if (event === 'alloc') runs.push({ profile, cost: totalPeriod, waiting: 0 })
        else if (event === 'wall')
          runs.push({ profile, cost: run.cpuTime + run.waitTime, waiting: 0, reference })
        else runs.push({ profile, cost: run.cpuTime, waiting: run.waitTime, reference })
      }
      return runs
    },
  }
}
