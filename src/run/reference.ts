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
 * Times a small fixed workload for about this many milliseconds, to tell how fast the machine is
 * just now. The work is inside the engine, so it needs no warm-up and the JIT has no say in it.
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
