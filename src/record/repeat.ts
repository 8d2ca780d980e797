import { hrtime } from '../io/clock.js'

/** Where results go, so that the compiler cannot prove a call useless. */
export const sink: { last?: unknown } = {}

/** Calls `workload` once, then again until `duration` milliseconds have passed. Returns how often. */
export async function repeat(workload: () => unknown, duration: number): Promise<number> {
  // V8 does not inline through a proxy. Inlined, the workload would be counted as this function.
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
    // Reading the clock must stay cheap beside the workload.
    if (now - before < 200_000n) batch *= 2
    before = now
  }
  sink.last = undefined
  return calls
}
