import type { CallTree } from '../../src/analyze/call-tree.js'
import { NO_STACK } from '../../src/profile/model.js'
import type { Costs } from './data.js'
import { sum } from './model.js'

/** The function index of the root, which stands for the whole profile. */
export const ALL = -1

/** A box of the flame graph. Its children are computed on first use, so a large profile opens quickly. */
export interface FlameNode {
  index: number
  costs: Costs
  parent?: FlameNode
  /** The most expensive child comes first. */
  children(): FlameNode[]
}

function lazyNode(
  index: number,
  costs: Costs,
  parent: FlameNode | undefined,
  find: (node: FlameNode) => FlameNode[],
): FlameNode {
  let children: FlameNode[] | undefined
  const node: FlameNode = {
    index,
    costs,
    parent,
    children: () => (children ??= find(node).sort((a, b) => sum(b.costs) - sum(a.costs))),
  }
  return node
}

/** Callers above their callees. */
export function topDown(trees: CallTree[], totals: Costs): FlameNode {
  const { frame, firstRoot, firstChild, nextSibling } = trees[0]
  const siblings = (first: number, parent: FlameNode): FlameNode[] => {
    const nodes: FlameNode[] = []
    for (let at = first; at !== NO_STACK; at = nextSibling[at]) {
      const stack = at
      const costs = trees.map(({ total }) => total[stack])
      nodes.push(lazyNode(frame[stack], costs, parent, (node) => siblings(firstChild[stack], node)))
    }
    return nodes
  }
  return lazyNode(ALL, totals, undefined, (root) => siblings(firstRoot, root))
}

/** Functions by their own cost, above their callers. */
export function bottomUp(trees: CallTree[], totals: Costs): FlameNode {
  const { frame, parent } = trees[0]
  // `walks` is a flat list of pairs: a sampled stack, then the ancestor that the walk from it has reached.
  const group = (walks: number[], above: FlameNode): FlameNode[] => {
    const groups = new Map<number, { costs: Costs; next: number[] }>()
    for (let walk = 0; walk < walks.length; walk += 2) {
      const sampled = walks[walk]
      const at = walks[walk + 1]
      let found = groups.get(frame[at])
      if (!found) groups.set(frame[at], (found = { costs: totals.map(() => 0), next: [] }))
      for (let side = 0; side < trees.length; side++) found.costs[side] += trees[side].self[sampled]
      if (parent[at] !== NO_STACK) found.next.push(sampled, parent[at])
    }
    return Array.from(groups, ([index, { costs, next }]) =>
      lazyNode(index, costs, above, (node) => group(next, node)),
    )
  }
  const start: number[] = []
  for (let stack = 0; stack < frame.length; stack++) {
    if (trees.some(({ self }) => self[stack] > 0)) start.push(stack, stack)
  }
  return lazyNode(ALL, totals, undefined, (root) => group(start, root))
}
