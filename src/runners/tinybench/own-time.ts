import type { Subject } from '../../agent/calls/caller.js'
import { isThenable } from '../../agent/calls/steps.js'
import { ownTime } from '../../agent/hosts/tinybench.js'
import { now } from '../../io/clock.js'

/** A task may report its own duration. `share` is then that part of its calls' time so far, and otherwise 1. */
export async function withOwnTime(subject: Subject): Promise<{ subject: Subject; share(): number }> {
  const { fn, setup, teardown } = subject
  const first = await fn((await setup?.()) as never)
  await teardown?.()
  if (ownTime(first) === undefined) return { subject, share: () => 1 }

  let [claimed, elapsed] = [0, 0]
  // Inlined into hotdiff's own frame, the task would lose its samples. V8 does not inline through a proxy.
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
