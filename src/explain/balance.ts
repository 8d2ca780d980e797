// The suspects come from sampled runs and the verdict from timed ones, so the suspects' changes can add up to
// more than the verdict's. This scales them down to fit.
import type { Comparison, Suspect } from '../verdict/result.js'
import { sum } from '../verdict/summary.js'

type Parts = Pick<Comparison, 'suspects' | 'gains'>

/**
 * Scales down the suspects of a slowdown, or the gains of a speed-up, until the net change is at most the
 * verdict's.
 */
export function balanced({ suspects, gains }: Parts, ratio: number): Parts {
  const [added, saved] = [totalOf(suspects), totalOf(gains ?? [])]
  if (ratio >= 1) return { suspects: shrunk(suspects, (ratio - 1 - saved) / added), ...(gains && { gains }) }
  return { suspects, ...(gains && { gains: shrunk(gains, (ratio - 1 - added) / saved) }) }
}

/**
 * The sum of the changes, as a fraction of the old cost. A suspect that is part of another is not counted
 * twice.
 */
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
