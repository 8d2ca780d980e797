// Samples and the verdict are separate measurements, so the parts that the samples find may exceed the whole.
import type { Comparison, Suspect } from '../verdict/result.js'
import { sum } from '../verdict/summary.js'

type Parts = Pick<Comparison, 'suspects' | 'gains'>

/** Shrinks those that point the verdict's way until all of them add up to no more than it. */
export function balanced({ suspects, gains }: Parts, ratio: number): Parts {
  const [added, saved] = [totalOf(suspects), totalOf(gains ?? [])]
  if (ratio >= 1) return { suspects: shrunk(suspects, (ratio - 1 - saved) / added), ...(gains && { gains }) }
  return { suspects, ...(gains && { gains: shrunk(gains, (ratio - 1 - added) / saved) }) }
}

/** What these changed in all, as a fraction of the old cost. */
export function totalOf(suspects: readonly Suspect[]): number {
  return sum(suspects.map(({ change, partOf }) => (partOf === undefined ? change : 0)))
}

function shrunk(suspects: Suspect[], factor: number): Suspect[] {
  if (!(factor > 0 && factor < 1)) return suspects
  return suspects.map((suspect) => ({
    ...suspect,
    change: suspect.change * factor,
    head: suspect.base + (suspect.head - suspect.base) * factor,
    ...(suspect.lines && { lines: suspect.lines.map((line) => ({ ...line, change: line.change * factor })) }),
  }))
}
