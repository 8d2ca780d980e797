import { MILLISECOND, now } from '../io/clock.js'
import { median } from '../verdict/summary.js'

// Stored baselines hold the time that this takes: changing the work needs a new format version.
const DOCUMENT = JSON.stringify(
  Array.from({ length: 120 }, (_, at) => ({
    id: (at * 7919) % 1009,
    name: `entry number ${at * at} of the reference`,
    tags: [at % 3 === 0, at / 8, null, [at]],
  })),
)

/**
 * Times a small fixed workload for about this many milliseconds, to show how fast the machine is at the moment. The
 * work is native code in V8, so it needs no warm-up and does not depend on the JIT.
 */
export function timeReference(milliseconds: number): number {
  const times: number[] = []
  const end = now() + milliseconds * MILLISECOND
  for (let start = now(); start < end || times.length < 5; start = now()) {
    JSON.parse(DOCUMENT)
    times.push(now() - start)
  }
  return median(times)
}
