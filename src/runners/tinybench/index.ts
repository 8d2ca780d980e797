import type { Bench, FnOptions, Task } from 'tinybench'
import { HotdiffError } from '../../errors.js'
import { resolveBaselineLimits } from '../../gate/check/options.js'
import { sideRecorder } from '../../agent/recorder.js'
import { printable } from '../../io/printable.js'
import type { Profile } from '../../profile/model.js'
import type { SamplingOptions } from '../../record/options.js'
import type { Comparison } from '../../verdict/result.js'
import type { TaskParts } from './task.js'

export interface TinybenchOptions extends SamplingOptions {
  /** Check each task against a stored baseline. Default true. */
  baselines?: boolean
  /** Where baselines are kept. Default `__profiles__`. */
  folder?: string
  /** Replace the baselines. Default: when HOTDIFF_UPDATE is 1. */
  update?: boolean
  /**
   * If a task's code has changed since its baseline was stored, run the old code beside the new and compare them.
   * Default true.
   */
  replay?: boolean
  /** Also compare each task with the first, calling the two in turn. */
  interleave?: boolean
  /** Milliseconds for each interleaved comparison. Default 5,000. */
  budget?: number
  /** The smallest change that matters, as a fraction. Default 0.03. */
  threshold?: number
  /** The confidence of each verdict, as a fraction. Default 0.99. */
  confidence?: number
  /** Print nothing, write no report and leave the exit code alone. */
  silent?: boolean
}

/** What the latest `run()` found. */
export interface TinybenchResults {
  /** The profile of each task, by name. The task's hooks are not included. */
  profiles: Map<string, Profile>
  /** The result of each task against its baseline, followed by the interleaved comparisons. */
  results: Comparison[]
}

/** Makes `bench.run()` profile each task and check it against its baseline. */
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

  const hotdiff: TinybenchResults = { profiles: new Map(), results: [] }
  // Under `hotdiff compare` the tasks are measured against the other side, not against baselines.
  if (sideRecorder()) return Object.assign(bench, { hotdiff })

  const added = new Map<Task, TaskParts>()
  const [add, run] = [bench.add.bind(bench), bench.run.bind(bench)]
  return Object.assign(bench, {
    hotdiff,
    add(name: string, fn: () => unknown, hooks?: FnOptions): Bench {
      const task = add(name, fn, hooks).getTask(name)!
      added.set(task, { task, fn, hooks, bench })
      return bench
    },
    async run(): Promise<Task[]> {
      const finished = new Map<string, TaskParts>()
      for (const task of await run()) {
        const { name, result } = task
        // tinybench stores a task's error in its result instead of throwing it.
        if (result.state === 'errored' && !options.silent) {
          process.stderr.write(
            `hotdiff: "${printable(name)}" was not judged, as it threw: ${printable(result.error.message)}\n`,
          )
          process.exitCode ||= 2
        }
        if (result.state !== 'completed') continue
        finished.set(
          name,
          added.get(task) ?? (await (await import('./hidden-parts.js')).hiddenParts(bench, task)),
        )
      }
      const { judgeTasks } = await import('./judge-tasks.js')
      Object.assign(hotdiff, await judgeTasks(bench.name, finished, options))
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
