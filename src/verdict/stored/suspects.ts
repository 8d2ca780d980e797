import { Origin, originsOf } from '../../profile/origin.js'
import type { Suspect } from '../result.js'
import type { Growth, ShapeChange } from './growth.js'
import { isUnchangedLibrary, sumBeneath, type Shape } from './shape.js'

const MOST_SUSPECTS = 5
const LONGEST_PATH = 9

const isSignificant = ({ added, margin }: Growth): boolean => added > margin

/** The functions that grew by more than their margin. If none did, the one function whose callees together did. */
export function grownFunctions({ own, inclusive }: ShapeChange): Growth[] {
  const grown = own.filter(isSignificant).sort((a, b) => b.added - a.added)
  if (grown.length > 0) return grown
  // Every caller above the culprit grew by the same amount, so prefer the one that had the smallest cost.
  const focus = ({ added, base }: Growth): number => added - 0.15 * base
  return inclusive
    .filter(isSignificant)
    .sort((a, b) => focus(b) - focus(a))
    .slice(0, 1)
}

/** The suspects when everything grew by the same factor: the most expensive functions, which added the most. */
export function heaviestGrowth({ own, scale }: ShapeChange, machine: number): Growth[] {
  const growths = own
    .map((growth) => ({ ...growth, added: ((growth.base + growth.added) * scale) / machine - growth.base }))
    .filter(({ added }) => added > 0)
    .sort((a, b) => b.added - a.added)
  return growths.filter(({ added }) => added > growths[0].added / 4)
}

/**
 * Turns growths into suspects. Growth in an unchanged library is charged to the project's function that calls
 * it.
 */
export function shapeSuspects(growths: readonly Growth[], base: Shape, head: Shape): Suspect[] {
  const origins = originsOf({ frames: head.functions })
  const costs = sumBeneath(head.calls, (call) => call.cost)
  const suspects = new Map<number, Suspect>()
  for (const growth of growths.slice(0, 4 * MOST_SUSPECTS)) {
    let path = heaviestPath(head, costs, growth.function)
    const grown = head.functions[growth.function]
    const unchanged = isUnchangedLibrary(grown.dso, base, head)
    const caller = unchanged ? path.findLastIndex((id) => origins[id] === Origin.project) : -1
    if (caller >= 0) path = path.slice(0, caller + 1)
    const id = path.at(-1) ?? growth.function
    const { symbol, dso, file, line } = head.functions[id]
    const suspect = suspects.get(id) ?? {
      symbol,
      dso,
      ...(file !== undefined && { file }),
      ...(line !== undefined && { line }),
      change: 0,
      base: 0,
      head: 0,
      significant: isSignificant(growth),
      path: path.slice(-LONGEST_PATH).map((step) => head.functions[step].symbol),
      ...(caller >= 0 && { via: grown.symbol }),
    }
    suspect.change += growth.added / base.cost
    suspect.base += growth.base
    suspect.head += growth.base + growth.added
    suspects.set(id, suspect)
  }
  return [...suspects.values()].slice(0, MOST_SUSPECTS)
}

function heaviestPath({ calls }: Shape, costs: readonly number[], id: number): number[] {
  let best = -1
  calls.forEach((call, at) => {
    if (call.function === id && (best < 0 || costs[at] > costs[best])) best = at
  })
  const path: number[] = []
  for (let at = best; at >= 0; at = calls[at].parent) path.unshift(calls[at].function)
  return path
}
