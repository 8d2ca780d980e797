import { diff } from '../../analyze/diff.js'
import type { ProfilePair } from '../blame/blame.js'
import { sum } from '../summary.js'

/** Different inlining can make a tight loop two or three times as slow for the life of a process, but not more. */
const LARGEST_INLINING_EFFECT = 4
const LEAST_MOVED_SHARE = 1 / 3

/**
 * Whether a slowdown of unchanged source looks like different inlining, in which much of the cost leaves the
 * functions that had it. New work, from other data or settings, only adds to the existing cost.
 */
export function isRecompiled({ base, head }: ProfilePair, ratio: number): boolean {
  const costs = diff(base, head).rows.map((row) => [row.base ?? 0, row.values[0].period ?? 0])
  const left = sum(costs.map(([before, after]) => (after < before / 4 ? before : 0)))
  return ratio < LARGEST_INLINING_EFFECT && left > LEAST_MOVED_SHARE * sum(costs.map(([before]) => before))
}
