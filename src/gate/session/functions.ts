import type { Subject } from '../../agent/calls/caller.js'
import { now } from '../../io/clock.js'
import type { SamplerOptions } from '../../record/region.js'
import { resolveLimits, type CompareOptions } from '../../run/options.js'
import { ThreadRunner } from '../../run/thread.js'
import type { Comparison } from '../../verdict/result.js'
import { measure } from './loop.js'

/** Compares two functions by calling them in turn on this thread. */
export async function compareInProcess(
  base: Subject,
  head: Subject,
  options: CompareOptions & SamplerOptions,
): Promise<Comparison> {
  const began = now()
  const runner = new ThreadRunner({ base, head }, options)
  const name = options.name ?? `${runner.labels.head} against ${runner.labels.base}`
  options.signal?.throwIfAborted()
  options.onProgress?.({
    name,
    phase: 'warming up',
    pairs: 0,
    elapsed: 0,
    budget: resolveLimits(options).budget,
  })
  await runner.warmUp()
  const only = { id: name, kind: 'call', runner, sharesJit: base.fn !== head.fn } as const
  const [result] = await measure([only], { ...options, name }, { now, began })
  return result
}
