import type { Subject } from '../../agent/calls/caller.js'
import { isThenable } from '../../agent/calls/steps.js'
import { ownTime } from '../../agent/hosts/tinybench.js'
import { now } from '../../io/clock.js'

/**
 * Wraps a task that reports its own duration. `share` gives the reported time as a fraction of the elapsed time so
 * far. For any other task it gives 1.
 */
export async function withOwnTime(subject: Subject): Promise<{ subject: Subject; share(): number }> {
  const { fn, setup, teardown } = subject
  const first = await fn((await setup?.()) as never)
  await teardown?.()
  if (ownTime(first) === undefined) return { subject, share: () => 1 }

  let [claimed, elapsed] = [0, 0]
  // If V8 inlined the task into this wrapper, its samples would count as hotdiff's. V8 does not inline through a
  // proxy.
  const apart = new Proxy(fn, {})
  const timed: Subject['fn'] = (input) => {
    const start = now()
    const note = (result: unknown): void => {
      const time = now() - start
      elapsed += time
      claimed += ownTime(result) ?? time
    }
    const result = apart(input)
    return isThenable(result) ? result.then(note) : note(result)
  }
  return { subject: { ...subject, fn: timed }, share: () => claimed / elapsed }
}
