import type { RunnerTask } from 'vitest'
import type { Subject } from '../../agent/calls/caller.js'
import { subjectOfTask, type TaskHooks } from '../../agent/hosts/tinybench.js'
import { Assertions } from '../assert/assertions.js'
import { baselineOf, hostOf } from './task-host.js'

/** One benchmark, in terms that vitest 4 and 5 share. */
export interface Benchmark {
  /** The benchmark itself in vitest 4; its test in vitest 5. */
  owner: RunnerTask
  /** Its name within the owner. */
  hint?: string
  /** tinybench's task, which the hooks expect. */
  task: unknown
  fn: Subject['fn']
  hooks?: TaskHooks
  options?: { setup?(task: never, mode: 'run'): unknown; teardown?(task: never, mode: 'run'): unknown }
}

/**
 * Checks benchmarks against their baselines, and throws if any is slower. This comes after vitest's
 * own measurement, so the table that vitest prints is not touched by the sampler.
 */
export async function checkBenchmarks(benchmarks: readonly Benchmark[]): Promise<void> {
  const failures: string[] = []
  for (const { owner, hint, task, fn, hooks, options } of benchmarks) {
    const { fn: bound, ...untimed } = subjectOfTask(task, fn, hooks)
    await options?.setup?.(task as never, 'run')
    await hooks?.beforeAll?.call(task as never, 'run')
    try {
      const { pass, message } = await new Assertions(hostOf(owner, hint)).matchProfile(
        bound,
        baselineOf(owner, hint),
        untimed,
      )
      if (!pass) failures.push(message())
    } catch (error) {
      // One benchmark without a verdict must not hide the others.
      if ((error as Error | undefined)?.name !== 'HotdiffError') throw error
      failures.push((error as Error).message)
    } finally {
      await hooks?.afterAll?.call(task as never, 'run')
      await options?.teardown?.(task as never, 'run')
    }
  }
  // Every frame of a stack would be hotdiff's or vitest's.
  if (failures.length > 0) throw Object.assign(new Error(failures.join('\n\n')), { stack: '' })
}
