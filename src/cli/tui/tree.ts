import { callTree, enclosingCalls, type CallTree } from '../../analyze/call-tree.js'
import { NO_STACK, type Frame, type Profile } from '../../profile/model.js'
import { stackCosts } from '../../profile/stacks.js'

/** A row: a top-level function, or a caller or callee under an expanded row. */
export interface Node {
  frame: Frame
  /** The ids of the frames that lead to this node. It identifies the node even after the tree is rebuilt. */
  path: string
  depth: number
  /** What the row is ranked by. */
  cost: number
  /** The function's own cost. Only top-level rows have it. */
  self?: number
  /** The stacks that it stands for, with each one's cost. */
  stacks: [stack: number, cost: number][]
}

export interface TreeOptions {
  children: boolean
  /** With `caller`, a row expands into the function's callees. With `callee`, it expands into its callers. */
  order: 'caller' | 'callee'
  percentLimit?: number
}

/** A profile's functions. The rows under each are computed when they are first needed. */
export class Tree {
  readonly profile: Profile
  readonly total: number
  readonly roots: Node[]
  readonly #calls: CallTree
  readonly #order: TreeOptions['order']
  readonly #opened = new Map<Node, Node[]>()

  constructor(profile: Profile, { children, order, percentLimit = 0 }: TreeOptions) {
    const { period, totalPeriod } = stackCosts(profile)
    const calls = (this.#calls = callTree(profile.stacks, period))
    this.profile = profile
    this.total = totalPeriod
    this.#order = order
    const enclosing = enclosingCalls(calls, calls.frame, profile.frames.length)
    const costOf = (stack: number): number =>
      !children ? period[stack] : enclosing[stack] === NO_STACK ? calls.total[stack] : 0
    const self = new Map<Frame, number>()
    period.forEach((cost, stack) => {
      const frame = profile.frames[calls.frame[stack]]
      self.set(frame, (self.get(frame) ?? 0) + cost)
    })
    this.roots = this.#group(Array.from(calls.frame.keys(), (stack) => [stack, costOf(stack)]))
      .filter(({ cost }) => 100 * cost >= percentLimit * totalPeriod)
      .map((node) => ({ ...node, self: self.get(node.frame) }))
  }

  below(node: Node): Node[] {
    let nodes = this.#opened.get(node)
    if (nodes) return nodes
    const { parent, firstChild, nextSibling, total } = this.#calls
    const next: Node['stacks'] = []
    for (const [stack, cost] of node.stacks) {
      if (this.#order === 'caller') {
        for (let at = firstChild[stack]; at !== NO_STACK; at = nextSibling[at]) next.push([at, total[at]])
      } else if (parent[stack] !== NO_STACK) next.push([parent[stack], cost])
    }
    this.#opened.set(node, (nodes = this.#group(next, node)))
    return nodes
  }

  #group(stacks: Node['stacks'], above?: Node): Node[] {
    const nodes = new Map<number, Node>()
    for (const entry of stacks) {
      if (entry[1] <= 0) continue
      const id = this.#calls.frame[entry[0]]
      let node = nodes.get(id)
      if (!node) {
        node = {
          frame: this.profile.frames[id],
          path: `${above?.path ?? ''}/${id}`,
          depth: above ? above.depth + 1 : 0,
          cost: 0,
          stacks: [],
        }
        nodes.set(id, node)
      }
      node.cost += entry[1]
      node.stacks.push(entry)
    }
    return [...nodes.values()].sort((a, b) => b.cost - a.cost)
  }
}
