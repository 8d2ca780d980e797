import { hrtime } from '../io/clock.js'

/** Holds the workload's result, so that the compiler cannot remove the call as unused. */
export const sink: { last?: unknown } = {}

/**
 * Calls `workload` once, then again until `duration` milliseconds have passed. Returns the number of calls.
 */
export async function repeat(workload: () => unknown, duration: number): Promise<number> {
  // V8 does not inline through a proxy. If the workload were inlined, its samples would be charged to this
  // function.
  const call = new Proxy(workload, {})
  const deadline = hrtime() + BigInt(Math.round(duration * 1e6))
  let calls = 0
  for (let batch = 1, before = hrtime(); ;) {
    for (let left = batch; left > 0; left--) {
      const result = call() as PromiseLike<unknown> | undefined
      sink.last = typeof result?.then === 'function' ? await result : result
    }
    calls += batch
    const now = hrtime()
    if (now >= deadline) break
    // Call in batches, so that reading the clock costs little compared with the workload.
    if (now - before < 200_000n) batch *= 2
    before = now
  }
  sink.last = undefined
  return calls
}
