import { NO_STACK, type Frame, type Stacks } from '../profile/model.js'
import { StackTable } from '../profile/stack-table.js'
import { alignFunctions } from './align.js'
import { NO_FRAME, type Histogram } from './histogram.js'

/** The stacks of one or more profiles in one table. */
export interface StackGraph {
  functions: Frame[]
  stacks: Stacks
  /** For each profile, the self cost by stack. */
  self: Float64Array[]
}

/** Merges the stacks of several profiles. `indexes` maps each profile's entries to positions in `functions`. */
export function joinStacks(histograms: readonly Histogram[]): StackGraph & { indexes: Int32Array[] } {
  const { functions, indexes } = alignFunctions(histograms.map(({ entries }) => entries))
  const table = new StackTable()
  const places = histograms.map(({ tree, entryOf, entries }, side) => {
    // The last place is for the samples that have no stack.
    const place = new Int32Array(entryOf.length + 1)
    for (let stack = 0; stack < entryOf.length; stack++) {
      const caller = tree.parent[stack]
      place[stack] = table.intern(
        caller === NO_STACK ? NO_STACK : place[caller],
        indexes[side][entryOf[stack]],
      )
    }
    place[entryOf.length] = table.intern(NO_STACK, indexes[side][entries.indexOf(NO_FRAME)])
    return place
  })
  const stacks = table.columns()
  const self = histograms.map((costs, side) => {
    const column = new Float64Array(stacks.frame.length)
    costs.tree.self.forEach((cost, stack) => (column[places[side][stack]] += cost))
    column[places[side].at(-1)!] += costs.self[costs.entries.indexOf(NO_FRAME)]
    return column
  })
  return { functions, stacks, self, indexes }
}
