// Divides a slowdown among the commits of a line, looking closest where most of it lies.

/** What the commits after `from`, up to `to`, added. Point 0 is the base. */
export interface Stretch<T> {
  from: number
  to: number
  size: T
}

/** A stretch of this many commits is measured one by one, and a longer one in thirds. */
const ONE_BY_ONE = 6
const MOST_MEASURED = 30
/** The search ends once so many single commits are larger than all that is left. */
const WANTED = 6
/** Of the whole. Less is not looked into. */
const LEAST_SHARE = 0.04

/** Largest first. `measure` gives undefined if the newer point does not run, and that then joins the next stretch. */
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
