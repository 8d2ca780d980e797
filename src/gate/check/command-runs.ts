import { createHash } from 'node:crypto'
import { existsSync, realpathSync } from 'node:fs'
import { resolve } from 'node:path'
import { wordsOf } from '../../checkout/benchmark-files.js'
import { MILLISECOND, now } from '../../io/clock.js'
import { stackCosts } from '../../profile/stacks.js'
import { SoloRunner } from '../../run/solo.js'
import { withSettings } from '../../run/workload/settings.js'
import { labelOf } from '../../run/workload/workload.js'
import { runOf, type ShapeRun } from '../../verdict/stored/shape.js'
import { FEWEST_RUNS, resolveBaselineLimits, type BaselineOptions } from './options.js'
import type { RunSource } from './source.js'

const RUNS = { store: 12, check: 8, confirm: 8, topUp: 8 }
/** Until a measurement has this many samples, it goes on past the usual number of runs. */
const WANTED_SAMPLES = 1500
const MOST_RUNS = 40

/** Measures a command for a baseline. Each run is a fresh process. */
export function commandRuns(name: string, command: string | string[], options: BaselineOptions): RunSource {
  const { cwd, env, signal, root } = options
  const limits = resolveBaselineLimits(options)
  const label = labelOf({ command })
  const runner = new SoloRunner(withSettings({ command, cwd, env, root }, { ...options, jobs: 1 }), options)
  let began: number | undefined
  const elapsed = (): number => (now() - (began ??= now())) / MILLISECOND
  return {
    label,
    identity: createHash('sha256')
      .update(label.replace(/[^\s'"]*[\\/]/g, ''))
      .digest('hex')
      .slice(0, 10),
    files: () => wordsOf(command).map((word) => resolve(cwd ?? '.', word)),
    rerun: { command, cwd: existsSync(cwd ?? '.') ? realpathSync(cwd ?? '.') : cwd!, env },
    timesItself: () => runner.timesItself(),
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
        runs.push(runOf(await runner.read(event)))
        samples += stackCosts(runs.at(-1)!.profile).totalCount
      }
      return runs
    },
  }
}
