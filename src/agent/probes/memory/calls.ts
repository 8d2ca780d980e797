// Whether the calls of a function, which has warmed up, leave memory behind.
import { MILLISECOND, now } from '../../../io/clock.js'
import { LEAST_LEAK, ratesOf, type Depth, type Level, type Memory } from '../../../model/memory.js'
import { collectAll, countAllocations, liveBytes } from './live.js'
import { traceOrigins } from './origins.js'

/** A compilation spoils one lap, and a leak shows in all. */
const LAPS = 3
/** A cache that is still filling after this many nanoseconds, or bytes, cannot be told from a leak. */
const LONGEST = { time: 6000 * MILLISECOND, bytes: 128 * 2 ** 20 }
/** Enough to stand out in a snapshot, and few enough to take one quickly. */
const TRACED = { time: 2000 * MILLISECOND, bytes: 8 * 2 ** 20 }

/**
 * Yields how many calls to make next. `lap` is a number of them that takes some tens of milliseconds, and `time`
 * limits a look that is not brief.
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
    // Arrays and maps grow in steps that double, so only laps that double too are sure to hold one.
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

/** Finalisers and async hooks let go of things only after a collection, so a lap's last call comes between two. */
function* levelAfterCall(): Generator<number, number> {
  collectAll()
  yield 1
  return liveBytes()
}
