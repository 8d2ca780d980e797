import type { RunnerTask } from 'vitest'
import { messageOf } from '../../errors.js'
import { Assertions } from '../assert/assertions.js'
import { whileSetUp, type TaskParts } from '../tinybench/task.js'
import { baselineOf, hostOf } from './task-host.js'

/** One benchmark, in terms that vitest 4 and 5 share. */
export interface Benchmark extends TaskParts {
  /** The benchmark itself in vitest 4; its test in vitest 5. */
  owner: RunnerTask
  /** Its name within the owner. */
  hint?: string
}

/**
 * Checks benchmarks against their baselines, and throws if any is slower. This comes after vitest's
 * own measurement, so the table that vitest prints is not touched by the sampler.
 */
export async function checkBenchmarks(benchmarks: readonly Benchmark[]): Promise<void> {
  const failures: string[] = []
  for (const { owner, hint, ...parts } of benchmarks) {
    try {
      const { pass, message } = await whileSetUp(parts, ({ fn, ...untimed }) =>
        new Assertions(hostOf(owner, hint)).matchProfile(fn, baselineOf(owner, hint), untimed),
      )
      if (!pass) failures.push(message())
    } catch (error) {
      // One benchmark without a verdict must not hide the others.
      const isOwn = (error as Error | undefined)?.name === 'HotdiffError'
      failures.push(
        isOwn ? messageOf(error) : `The benchmark "${hint ?? owner.name}" threw: ${messageOf(error)}`,
      )
    }
  }
  // The stack is dropped, since none of its frames is the user's.
  if (failures.length > 0) throw Object.assign(new Error(failures.join('\n\n')), { stack: '' })
}
