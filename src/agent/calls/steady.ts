// Decides when a function has warmed up.
import { getHeapCodeStatistics } from 'node:v8'
import { MILLISECOND, now } from '../../io/clock.js'

/** Some consecutive calls. */
export interface Lap {
  calls: number
  /** Nanoseconds, with untimed hooks and without queueing for a core. */
  elapsed: number
  /** Bytes of machine code that V8 has added since the previous count. */
  compiled: number
}

/** V8 compiles about one byte per microsecond. Laps in which compiling took a tenth of the time are still warm-up. */
const BUSY_COMPILER = 0.1 / 1000
/** A shared machine's speed varies by about this factor within a tenth of a second. */
const LEVEL = 1.3
/** Within a second the machine's speed can halve, but it seldom stays that low throughout. */
const MOVED = 2
/** Counting compiled code walks the heap, so it is limited both in frequency and in its share of the time. */
const COUNTING = { every: 20 * MILLISECOND, share: 1 / 20 }

/**
 * The index of the first steady lap, if steady laps fill a window. Laps are steady if V8 compiled little during them
 * and their two halves cost about the same. The first lap never counts, as it may load and initialise code.
 */
export function steadyFrom(laps: readonly Lap[], window: number): number | undefined {
  const first = startOfLast(laps, window)
  const stretch = laps.slice(first)
  if (
    totalOf(stretch, 'elapsed') < window ||
    totalOf(stretch, 'compiled') > BUSY_COMPILER * totalOf(stretch, 'elapsed')
  )
    return undefined
  const half = stretch.length >> 1
  return half === 0 || driftOf(stretch.slice(0, half), stretch.slice(half)) < LEVEL ? first : undefined
}

/** The index from which the remaining laps add up to `time`. It is never that of the first lap. */
export function startOfLast(laps: readonly Lap[], time: number): number {
  let first = laps.length
  for (let total = 0; first > 1 && total < time;) total += laps[--first].elapsed
  return first
}

/** By what factor a typical call differs between two stretches. Medians leave collections and other pauses out. */
function driftOf(...stretches: [readonly Lap[], readonly Lap[]]): number {
  const [a, b] = stretches.map((laps) => costsOf(laps)[laps.length >> 1])
  return Math.max(a / b, b / a)
}

/** Whether even the cheapest lap of one stretch costs far more than a typical lap of the other. */
export function hasMoved(...stretches: [readonly Lap[], readonly Lap[]]): boolean {
  const [a, b] = stretches.map(costsOf)
  return a[0] > MOVED * b[b.length >> 1] || b[0] > MOVED * a[a.length >> 1]
}

/** The cost of a call in each lap, cheapest first. */
function costsOf(laps: readonly Lap[]): number[] {
  return laps.map(({ elapsed, calls }) => elapsed / calls).sort((a, b) => a - b)
}

export function totalOf(laps: readonly Lap[], field: keyof Lap): number {
  return laps.reduce((total, lap) => total + lap[field], 0)
}

/**
 * Returns a function that counts the bytes that V8 has compiled since the previous count. It returns 0 if no count is
 * due.
 */
export function compilerWatch(): () => number {
  let [size, due] = [Infinity, 0]
  return () => {
    const began = now()
    if (began < due) return 0
    const before = size
    size = getHeapCodeStatistics().code_and_metadata_size
    due = began + Math.max(COUNTING.every, (now() - began) / COUNTING.share)
    return Math.max(0, size - before)
  }
}
