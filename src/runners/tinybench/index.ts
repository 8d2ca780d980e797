import type { Bench, FnOptions, Task } from 'tinybench'
import { HotdiffError } from '../../errors.js'
import { resolveBaselineLimits } from '../../gate/check/options.js'
import type { Subject } from '../../agent/calls/caller.js'
import { sideRecorder } from '../../agent/recorder.js'
import type { Profile } from '../../profile/model.js'
import type { SamplingOptions } from '../../record/options.js'
import type { Comparison } from '../../verdict/result.js'
import { RunPhaseSampler } from './run-phase.js'

export interface TinybenchOptions extends SamplingOptions {
  /** Check each task against a stored baseline. Default true. */
  baselines?: boolean
  /** Where baselines are kept. Default `__profiles__`. */
  folder?: string
  /** Replace the baselines. Default: when HOTDIFF_UPDATE is 1. */
  update?: boolean
  /** When a task's code has changed, run the baseline's code beside it for a paired verdict. Default true. */
  replay?: boolean
  /** Also compare each task with the first, calling the two in turn. */
  interleave?: boolean
  /** Milliseconds for each interleaved comparison. Default 5,000. */
  budget?: number
  /** The smallest change that matters, as a fraction. Default 0.03, and 0.05 in a replay. */
  threshold?: number
  /** Default 0.99. */
  confidence?: number
  /** Print nothing, write no report and leave the exit code alone. */
  silent?: boolean
}

/** What the latest `run()` found. */
export interface TinybenchResults {
  /** Each task's run phase, by the task's name. */
  profiles: Map<string, Profile>
  /** Each task against its baseline, and then the interleaved comparisons. */
  results: Comparison[]
}

const HOOKS = ['beforeAll', 'beforeEach', 'afterEach', 'afterAll'] as const

/** Makes `bench.run()` profile each task's run phase and check it against its baseline. */
export function withHotdiff<B extends Bench>(
  bench: B,
  options: TinybenchOptions = {},
): B & { hotdiff: TinybenchResults } {
  resolveBaselineLimits(options)
  if ('hotdiff' in bench)
    throw new HotdiffError('bad-option', 'This bench has been through withHotdiff() already.')
  if (bench.concurrency) {
    throw new HotdiffError(
      'bad-option',
      'Tasks that run concurrently cannot be profiled apart. Remove the concurrency option.',
    )
  }
  if (options.interleave && bench.tasks.length > 0) {
    throw new HotdiffError(
      'bad-option',
      "To interleave, call withHotdiff() before adding tasks: tinybench hides a task's function.",
    )
  }

  const hotdiff: TinybenchResults = { profiles: new Map(), results: [] }
  // Under `hotdiff compare` the tasks are measured against the other side, not against baselines.
  if (sideRecorder()) return Object.assign(bench, { hotdiff })

  const sampler = new RunPhaseSampler(options)
  const added = new Map<string, { fn: Subject['fn']; hooks: FnOptions }>()
  const [add, run] = [bench.add.bind(bench), bench.run.bind(bench)]
  return Object.assign(bench, {
    hotdiff,
    add(name: string, fn: () => unknown, hooks: FnOptions = {}): Bench {
      const untimed = HOOKS.flatMap((hook) =>
        typeof hooks[hook] === 'function' ? [[hook, sampler.untimed(hooks[hook])]] : [],
      )
      add(name, fn, { ...hooks, ...Object.fromEntries(untimed) })
      added.set(name, { fn, hooks })
      return bench
    },
    async run(): Promise<Task[]> {
      const { runAndJudge } = await import('./judge-tasks.js')
      Object.assign(hotdiff, await runAndJudge({ bench, run, sampler, added }, options))
      return bench.tasks
    },
    runSync(): never {
      throw new HotdiffError(
        'bad-option',
        'Profiles and baselines cannot be read synchronously. Use "await bench.run()".',
      )
    },
  })
}
