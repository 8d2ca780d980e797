import { amount, change, percent } from '../../src/io/quantities.js'
import type { Costs } from './data.js'
import type { Model } from './model.js'

/** `+12%`, `new` or `removed`. */
export function changeLabel([before, after]: Costs): string {
  if (before === 0) return after === 0 ? '' : 'new'
  return after === 0 ? 'removed' : change(after / before)
}

/** The class that colours a change. */
export function toneOf(growth: number): string {
  return growth > 0 ? 'slower' : growth < 0 ? 'faster' : ''
}

/** `1.20 ms (10%) → 2.40 ms (18%)`. */
export function costsLabel(costs: Costs, { unit, totals }: Model): string {
  return costs
    .map((cost, side) => `${amount(cost, unit)} (${percent(cost / (totals[side] || 1))})`)
    .join(' → ')
}

/** Returns a test of whether a function's name or file contains the query, ignoring case. */
export function matcher(query: string): (name: { symbol: string; dso: string }) => boolean {
  const wanted = query.trim().toLowerCase()
  return ({ symbol, dso }) => symbol.toLowerCase().includes(wanted) || dso.toLowerCase().includes(wanted)
}
