/** In nanoseconds. Steady traffic is assumed to arrive at most this often, so that a brief pause queues nothing. */
const LEAST_GAP = 10e6

/**
 * The 99th percentile of a service's latencies, corrected for coordinated omission. A client that waits for each answer
 * sends nothing during a stall, so the stall would count once however long it is. Each stall therefore also counts for
 * the requests that steady traffic would have queued behind it. `usual` is a typical latency, and that traffic is
 * assumed to keep the server at most half busy.
 */
export function p99Of(latencies: readonly number[], usual: number): number {
  const gap = Math.max(LEAST_GAP, 2 * usual)
  const all = [...latencies]
  for (const latency of latencies)
    for (let queued = latency - gap; queued >= gap; queued -= gap) all.push(queued)
  return all.sort((a, b) => a - b)[Math.ceil(0.99 * all.length) - 1]
}
