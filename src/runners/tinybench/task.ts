// A tinybench task as a function to measure, for the plugin and for vitest's benchmarks.
import type { Subject } from '../../agent/calls/caller.js'
import { subjectOfTask, type TaskHooks } from '../../agent/hosts/tinybench.js'

export interface TaskParts {
  /** tinybench's task, which the hooks expect. */
  task: unknown
  fn: Subject['fn']
  hooks?: TaskHooks
  bench?: { setup?(task: never, mode: 'run'): unknown; teardown?(task: never, mode: 'run'): unknown }
}

/** Does `work` between the hooks that surround a task's run phase. */
export async function whileSetUp<T>(
  { task, fn, hooks, bench }: TaskParts,
  work: (subject: Subject) => Promise<T>,
): Promise<T> {
  await bench?.setup?.(task as never, 'run')
  await hooks?.beforeAll?.call(task as never, 'run')
  try {
    return await work(subjectOfTask(task, fn, hooks))
  } finally {
    await hooks?.afterAll?.call(task as never, 'run')
    await bench?.teardown?.(task as never, 'run')
  }
}
