import { diff } from '../../analyze/diff.js'
import type { ProfilePair } from '../blame/blame.js'
import { sum } from '../summary.js'

/** Inlining can make a tight loop two or three times as dear for the life of a process, but not more. */
const WIDEST_WHIM = 4
const MOVED = 1 / 3

/**
 * Whether a slowdown of the same source looks like other inlining: much of the cost has left the functions that had
 * it. New work, from other data or settings, only adds to what was there.
 */
export function isRecompiled({ base, head }: ProfilePair, ratio: number): boolean {
  const costs = diff(base, head).rows.map((row) => [row.base ?? 0, row.values[0].period ?? 0])
  const left = sum(costs.map(([before, after]) => (after < before / 4 ? before : 0)))
  return ratio < WIDEST_WHIM && left > MOVED * sum(costs.map(([before]) => before))
}
