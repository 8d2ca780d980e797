import { stackLines } from '../../../hangs/watchdog/block-text.js'
import { parseMilliseconds } from '../../../hangs/watchdog/milliseconds.js'
import { watchdog, type Block } from '../../../hangs/watchdog/watchdog.js'
import { MILLISECOND, now } from '../../../io/clock.js'
import { amount } from '../../../io/quantities.js'
import type { Subject } from '../../../agent/calls/caller.js'
import type { Outcome, Settings } from '../outcome.js'

const CALLS = 3

/** Time spent queued for a core is caused by the machine, not by the function. */
const ownTime = ({ duration, queued }: Block): number => duration - queued
const shown = (milliseconds: number): string => amount(milliseconds * MILLISECOND, 'nanoseconds')

/** A limit on the longest time for which a call blocks the event loop. */
export async function blockAtMost(fn: Subject['fn'], limit: unknown, settings: Settings): Promise<Outcome> {
  const allowed = parseMilliseconds('The limit', limit)
  const end = now() + settings.budget * MILLISECOND
  const blocks: Block[] = []
  let last: Block | undefined
  // One long pause may be the garbage collector's or the compiler's, so a failure must repeat.
  for (let took = 0; blocks.length === 0 || (blocks.length < CALLS && now() + took < end);) {
    const began = now()
    last = await longestBlock(fn, Math.max(1, allowed / 2), settings)
    if (!last || ownTime(last) <= allowed) break
    blocks.push(last)
    took = now() - began
  }
  const pass = !last || ownTime(last) <= allowed
  const stack = blocks.findLast((block) => block.stack.length > 0)?.stack ?? []
  const own = stack.findIndex(({ symbol }) => symbol === longestBlock.name)
  return {
    pass,
    expectation: `the function to block the event loop for at most ${shown(allowed)}`,
    details: pass
      ? `Its longest block was ${last ? shown(ownTime(last)) : `under ${shown(Math.max(1, allowed / 2))}`}.`
      : [
          `It blocked for ${blocks.map((block) => shown(ownTime(block))).join(', then ')}${stack.length ? ':' : '.'}`,
          ...stackLines(own > 0 ? stack.slice(0, own) : stack),
        ].join('\n'),
    warnings: [],
  }
}

/** Calls the function once. `threshold` is below the limit, so that the stack is captured during the block. */
async function longestBlock(
  fn: Subject['fn'],
  threshold: number,
  settings: Settings,
): Promise<Block | undefined> {
  const input = await settings.setup?.()
  const blocks: Block[] = []
  const { root, sourceMaps } = settings
  const watching = watchdog({
    threshold,
    root,
    sourceMaps,
    output: false,
    onBlock: (block) => blocks.push(block),
  })
  try {
    await watching.ready
    await fn(input as never)
  } finally {
    await watching.stop()
  }
  return blocks.sort((a, b) => ownTime(b) - ownTime(a))[0]
}
