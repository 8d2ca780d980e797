import type { Subject } from '../measure/caller.js'

type Hook = (this: never, mode: 'run') => unknown

export interface TaskHooks {
  beforeAll?: Hook
  beforeEach?: Hook
  afterEach?: Hook
  afterAll?: Hook
}

/** A tinybench task as something that hotdiff can call itself. tinybench gives the task as `this`. */
export function subjectOfTask(
  task: unknown,
  fn: Subject['fn'],
  { beforeEach, afterEach }: TaskHooks = {},
): Subject {
  const untimed = (hook: Hook) => async () => void (await hook.call(task as never, 'run'))
  return {
    fn: fn.bind(task),
    setup: beforeEach && untimed(beforeEach),
    teardown: afterEach && untimed(afterEach),
  }
}
