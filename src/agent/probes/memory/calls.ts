// Measures whether the calls of a warmed-up function leave memory behind.
import { MILLISECOND, now } from '../../../io/clock.js'
import { LEAST_LEAK, ratesOf, type Depth, type Level, type Memory } from '../../../model/memory.js'
import { collectAll, countAllocations, liveBytes } from './live.js'
import { traceOrigins } from './origins.js'

/** A compilation adds memory in one lap, whereas a leak shows in every lap. */
const LAPS = 3
/** A cache that is still filling after this many nanoseconds, or bytes, cannot be told from a leak. */
const LONGEST = { time: 6000 * MILLISECOND, bytes: 128 * 2 ** 20 }
/**
 * Limits for tracing a leak: enough growth to stand out in a heap snapshot, and little enough to take the snapshot
 * quickly.
 */
const TRACED = { time: 2000 * MILLISECOND, bytes: 8 * 2 ** 20 }

/**
 * Yields how many calls to make next. `lap` is a number of calls that takes some tens of milliseconds. `time` limits
 * the nanoseconds spent at a depth other than `brief`.
 */
export function* memoryOfCalls(depth: Depth, lap: number, time?: number): Generator<number, Memory> {
  const stopCounting = countAllocations()
  yield lap
  const allocated = stopCounting().total / lap
  const finishTrace = depth === 'traced' ? traceOrigins('calls') : undefined
  const levels: Level[] = [[0, yield* levelAfterCall()]]
  const limit = { ...(finishTrace ? TRACED : LONGEST), ...(time && { time }) }
  let spent = 0
  for (let calls = 0; ;) {
    // Arrays and maps double their capacity, so only laps that also double are sure to include such a step.
    const first = finishTrace ? Math.min(lap, 1 + 3 * calls) : lap
    const count = depth === 'brief' ? lap : Math.max(first, calls)
    const began = now()
    yield count - 1
    spent += now() - began
    levels.push([(calls += count), yield* levelAfterCall()])
    const isOver = 2 * spent > limit.time || 2 * (levels.at(-1)![1] - levels[0][1]) > limit.bytes
    const isLevel = !finishTrace && Math.max(...ratesOf(levels.slice(-3))) < LEAST_LEAK
    if (levels.length > LAPS && (depth === 'brief' || isOver || isLevel)) break
  }
  return { levels, allocated, origins: finishTrace?.() }
}

/**
 * Finalisers and async hooks release objects only after a collection, so a lap's last call is made between two
 * collections.
 */
function* levelAfterCall(): Generator<number, number> {
  collectAll()
  yield 1
  return liveBytes()
}
