// The one rule for when a function has warmed up.
import { getHeapCodeStatistics } from 'node:v8'
import { MILLISECOND, now } from '../../io/clock.js'

/** Some calls in a row. */
export interface Lap {
  calls: number
  /** Nanoseconds, with untimed hooks and without queueing for a core. */
  elapsed: number
  /** Bytes of machine code that V8 is seen to have added. */
  compiled: number
}

/** V8 compiles about a byte in a microsecond. A stretch in which that took a tenth of the time is still warm-up. */
const BUSY_COMPILER = 0.1 / 1000
/** A shared machine's speed wanders by about this factor within a tenth of a second. */
const LEVEL = 1.3
/** Over a second it can halve, but seldom without a break. */
const MOVED = 2
/** Counting code walks the heap. So it is done at most this often, and takes at most this share of the time. */
const COUNTING = { every: 20 * MILLISECOND, share: 1 / 20 }

/**
 * Where the steady laps begin, if they fill a window: V8 compiled little in them, and their later half costs what
 * the earlier does. The first lap never counts, as it may load and initialise.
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

/** The index from which the laps take this long, or that of the second lap. */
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

/** Whether even the cheapest lap of one stretch is far dearer than a typical one of the other. */
export function hasMoved(...stretches: [readonly Lap[], readonly Lap[]]): boolean {
  const [a, b] = stretches.map(costsOf)
  return a[0] > MOVED * b[b.length >> 1] || b[0] > MOVED * a[a.length >> 1]
}

/** What a call cost in each, cheapest first. */
function costsOf(laps: readonly Lap[]): number[] {
  return laps.map(({ elapsed, calls }) => elapsed / calls).sort((a, b) => a - b)
}

export function totalOf(laps: readonly Lap[], field: keyof Lap): number {
  return laps.reduce((total, lap) => total + lap[field], 0)
}

/** Gives a function that tells how many bytes V8 has compiled since it last told. */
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
