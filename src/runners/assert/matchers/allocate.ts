import { MILLISECOND } from '../../../io/clock.js'
import { amount } from '../../../io/quantities.js'
import type { Subject } from '../../../agent/calls/caller.js'
import { stackCosts } from '../../../profile/stacks.js'
import { Functions } from '../../../run/functions.js'
import { heaviestFunctions } from '../failure-text.js'
import { parseBytes } from '../limits.js'
import type { Outcome, Settings } from '../outcome.js'

const Z_99_PERCENT = 2.33
const BUFFER_CALLS = 5

/** A limit on the bytes that one call allocates, whether or not they are collected again. */
export async function allocateAtMost(
  fn: Subject['fn'],
  limit: unknown,
  settings: Settings,
): Promise<Outcome> {
  const allowed = parseBytes(limit)
  const subject = { fn, setup: settings.setup }
  const functions = new Functions([subject], settings.signal)
  const time = settings.budget * MILLISECOND
  const measure = async (warmUp: number, duration: number): Promise<Outcome> => {
    await functions.warmUp(warmUp * time)
    const [[reading]] = await functions.read({
      each: duration * time,
      sampling: { ...settings, event: 'alloc' },
    })
    const [heap, profile] = [reading.values.allocated!, reading.profile!]
    const { totalCount } = stackCosts(profile)
    const buffers = await bufferBytes(subject)
    const least = heap * Math.max(0, 1 - Z_99_PERCENT / Math.sqrt(totalCount)) + buffers
    const part = buffers > 0 ? `, ${amount(buffers, 'bytes')} of it in Buffers and typed arrays` : ''
    return {
      pass: least <= allowed,
      expectation: `the function to allocate at most ${typeof limit === 'string' ? limit : amount(allowed, 'bytes')} for each call`,
      details:
        `It allocated ${amount(heap + buffers, 'bytes')}${part}.\n\n${heaviestFunctions(profile)}`.trimEnd(),
      warnings: profile.warnings,
    }
  }
  const first = await measure(0.05, 0.12)
  // Optimised code often allocates less, so the confirmation warms up for longer.
  return first.pass ? first : measure(0.15, 0.25)
}

/** The memory of array buffers lies outside V8's heap, where its profiler does not look. */
async function bufferBytes({ fn, setup }: Subject): Promise<number> {
  const growths: number[] = []
  for (let call = 0; call < BUFFER_CALLS; call++) {
    const input = await setup?.()
    const before = process.memoryUsage().arrayBuffers
    await fn(input as never)
    growths.push(process.memoryUsage().arrayBuffers - before)
  }
  // Take the second largest growth. A garbage collection hides growth, and a refill of Node's Buffer pool inflates
  // it.
  return Math.max(0, growths.sort((a, b) => b - a)[1])
}
