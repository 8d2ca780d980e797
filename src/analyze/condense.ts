import { NO_STACK, type Frame } from '../profile/model.js'
import { StackTable } from '../profile/stack-table.js'
import { callTree } from './call-tree.js'
import type { StackGraph } from './stack-graph.js'

export interface Bounds {
  stacks: number
  functions: number
}

export const SKIPPED_CALLS: Frame = { symbol: '[rare calls]', dso: '', kind: 'unknown' }
export const OTHER_FUNCTIONS: Frame = { symbol: '[other functions]', dso: '', kind: 'unknown' }

/**
 * Shrinks a graph to fit the bounds, and keeps its total. If there are too many stacks, the middle of each of the
 * cheapest becomes one frame, so that self costs stay exact. If there are too many functions, the cheapest are
 * merged into one. Frames that are kept remain the same objects.
 */
export function condense(graph: StackGraph, bounds: Bounds): StackGraph {
  const { frame } = graph.stacks
  // Rank by share and not by cost, so that a long profile does not crowd out a short one.
  const weight = new Float64Array(frame.length)
  for (const self of graph.self) {
    const total = self.reduce((sum, cost) => sum + cost, 0) || 1
    self.forEach((cost, stack) => (weight[stack] += cost / total))
  }
  const { total } = callTree(graph.stacks, weight)
  const functionWeight = new Float64Array(graph.functions.length)
  total.forEach((cost, stack) => (functionWeight[frame[stack]] += cost))

  const least = cutoff(functionWeight.toSorted(), bounds.functions)
  const functions = [SKIPPED_CALLS, OTHER_FUNCTIONS]
  const functionOf = Int32Array.from(functionWeight, (cost, at) =>
    cost > least ? functions.push(graph.functions[at]) - 1 : functions.indexOf(OTHER_FUNCTIONS),
  )
  const sorted = total.toSorted()
  for (let kept = bounds.stacks; ; kept = Math.floor(kept / 2)) {
    const limit = cutoff(sorted, kept)
    const smaller = fold(graph, functionOf, (stack) => total[stack] > limit, weight)
    if (smaller.stacks.frame.length <= bounds.stacks || kept === 0) return { functions, ...smaller }
  }
}

/** The value that at most `most` of these ascending values exceed. */
function cutoff(sorted: Float64Array, most: number): number {
  return sorted.length > most ? sorted[sorted.length - 1 - most] : 0
}

function fold(
  { stacks: { parent, frame }, self }: StackGraph,
  functionOf: Int32Array,
  keeps: (stack: number) => boolean,
  weight: Float64Array,
): Omit<StackGraph, 'functions'> {
  const table = new StackTable()
  // For each stack, `anchor` is the nearest kept stack at or above it, and `place` is the stack that gets its self
  // cost.
  const anchor = new Int32Array(frame.length)
  const place = new Int32Array(frame.length)
  for (let stack = 0; stack < frame.length; stack++) {
    const caller = parent[stack]
    const above = caller === NO_STACK ? NO_STACK : anchor[caller]
    anchor[stack] = above
    if (keeps(stack)) anchor[stack] = place[stack] = table.intern(above, functionOf[frame[stack]])
    else if (weight[stack] > 0) {
      // SKIPPED_CALLS is function 0.
      const through = caller === NO_STACK || keeps(caller) ? above : table.intern(above, 0)
      place[stack] = table.intern(through, functionOf[frame[stack]])
    }
  }
  const stacks = table.columns()
  const folded = self.map((costs) => {
    const column = new Float64Array(stacks.frame.length)
    for (let stack = 0; stack < costs.length; stack++)
      if (costs[stack] > 0) column[place[stack]] += costs[stack]
    return column
  })
  return { stacks, self: folded }
}
