// Divides a slowdown among a line of commits, subdividing the ranges that added the most.

/** A range of commits, after `from` and up to `to`, with the slowdown that it added. Point 0 is the base. */
export interface Stretch<T> {
  from: number
  to: number
  size: T
}

/** A range of up to this many commits is measured commit by commit. A longer range is split in three. */
const ONE_BY_ONE = 6
const MOST_MEASURED = 30
/** The search ends once it has found this many commits that each added more than any remaining range. */
const WANTED = 6
/** A range that added less than this share of the whole slowdown is dropped. */
const LEAST_SHARE = 0.04

/**
 * Returns the ranges that added the most, largest first. `measure` gives undefined if the newer commit does not run,
 * and that range is then merged with the next.
 */
export async function largestSteps<T extends { ratio: number }>(
  whole: Stretch<T>,
  measure: (from: number, to: number) => Promise<T | undefined>,
): Promise<Stretch<T>[]> {
  const least = whole.size.ratio ** LEAST_SHARE
  const bySize = (a: Stretch<T>, b: Stretch<T>): number => b.size.ratio - a.size.ratio
  const found: Stretch<T>[] = []
  const open = [whole]
  for (let measured = 0; open.length > 0 && found.length < WANTED && measured < MOST_MEASURED;) {
    const stretch = open.shift()!
    const parts: Stretch<T>[] = []
    let from = stretch.from
    for (const to of cutsOf(stretch)) {
      const isWhole = from === stretch.from && to === stretch.to
      const size = isWhole ? undefined : await measure(from, to)
      if (!isWhole) measured++
      if (!size) continue
      parts.push({ from, to, size })
      from = to
    }
    if (parts.length === 0) found.push(stretch)
    open.push(...parts.filter(({ size }) => size.ratio > least))
    open.sort(bySize)
  }
  return [...found, ...open].sort(bySize)
}

function cutsOf({ from, to }: Stretch<unknown>): number[] {
  const parts = to - from > ONE_BY_ONE ? 3 : to - from
  return Array.from({ length: parts }, (_, at) => from + Math.round(((at + 1) * (to - from)) / parts))
}
