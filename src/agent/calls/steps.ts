/**
 * Work that yields each promise that it must wait for. A benchmark library may run its suite synchronously and expect
 * the results on return, so measuring must stay synchronous unless the measured code is not.
 */
export type Steps<T> = Generator<PromiseLike<unknown>, T, unknown>

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof value === 'object' && typeof (value as PromiseLike<unknown> | null)?.then === 'function'
}

/** `yield* settled(value)` is `await value`, without a pause for a plain value. */
export function* settled<T>(value: T | PromiseLike<T>): Steps<T> {
  return (isThenable(value) ? yield value : value) as T
}

/** Runs the steps to their end. The result is a promise only if they had to wait. */
export function drive<T>(steps: Steps<T>): T | Promise<T> {
  const first = steps.next()
  return first.done ? first.value : resume(steps, first)
}

async function resume<T>(steps: Steps<T>, step: IteratorResult<PromiseLike<unknown>, T>): Promise<T> {
  while (!step.done) {
    step = await step.value.then(
      (value) => steps.next(value),
      (error: unknown) => steps.throw(error),
    )
  }
  return step.value
}
