import { HotdiffError } from '../errors.js'
import { NO_STACK } from '../profile/model.js'
import { oneOf } from '../record/options.js'
import type { Histogram } from './histogram.js'

export const CALL_GRAPH_MODES = ['graph', 'fractal'] as const
export const CALL_GRAPH_ORDERS = ['caller', 'callee'] as const

export interface CallGraphOptions {
  /** `graph`, the default, rates a branch against the whole profile; `fractal` against its parent. */
  mode?: (typeof CALL_GRAPH_MODES)[number]
  /** Branches below this percentage are left out. Default 0.5. */
  threshold?: number
  /** Which end of a chain comes first. Default: `caller` with children, `callee` without. */
  order?: (typeof CALL_GRAPH_ORDERS)[number]
}

/** A graph is a flat list in depth-first order: a node's parent is the last node one level up. */
export interface CallGraphNode {
  depth: number
  symbol: string
  dso: string
  cost: number
  /** Of the whole profile, or of the parent in `fractal` mode. */
  percent: number
}

/** perf's default for --max-stack. A chain that goes on ends in a node named `...`. */
const MAX_DEPTH = 127

/** A place in the call tree and the cost that reaches it. `own` chains end in the entry itself. */
interface Cursor {
  stack: number
  cost: number
  own?: boolean
}

interface Branch {
  entry: number
  depth: number
  cost: number
  percent: number
  cursors: Cursor[]
}

export function resolveCallGraph(options: CallGraphOptions, children: boolean): Required<CallGraphOptions> {
  const { mode = 'graph', threshold = 0.5, order = children ? 'caller' : 'callee' } = options
  oneOf('call-graph mode', mode, CALL_GRAPH_MODES)
  oneOf('call-graph order', order, CALL_GRAPH_ORDERS)
  checkPercent('call-graph threshold', threshold)
  return { mode, threshold, order }
}

export function checkPercent(name: string, value: number): void {
  if (!(typeof value === 'number' && value >= 0 && value <= 100)) {
    throw new HotdiffError('bad-option', `The ${name} is ${value}; give a percentage from 0 to 100.`)
  }
}

/**
 * Builds each entry's graph from the chains that perf would show: the whole stack of a sample that
 * ended in the entry and, with children, the part beyond the entry of a sample that passed through it.
 * Only branches above the threshold are ever expanded.
 */
export class CallGraphs {
  readonly #histogram: Histogram
  readonly #options: Required<CallGraphOptions>
  readonly #children: boolean
  /** Linked lists of the stacks that end in each entry. */
  readonly #first: Int32Array
  readonly #next: Int32Array
  /** By stack, for the entry in hand: the cost at or below it of samples that ended in the entry. */
  readonly #own: Float64Array

  constructor(histogram: Histogram, options: Required<CallGraphOptions>, children: boolean) {
    const { entryOf, entries } = histogram
    this.#histogram = histogram
    this.#options = options
    this.#children = children
    this.#first = new Int32Array(entries.length).fill(NO_STACK)
    this.#next = new Int32Array(entryOf.length)
    this.#own = new Float64Array(entryOf.length)
    for (let stack = entryOf.length - 1; stack >= 0; stack--) {
      this.#next[stack] = this.#first[entryOf[stack]]
      this.#first[entryOf[stack]] = stack
    }
  }

  of(entry: number): CallGraphNode[] {
    const { self, total, totalPeriod } = this.#histogram
    const cost = (this.#children ? total : self)[entry]
    if (this.#options.mode === 'graph' && 100 * cost < this.#options.threshold * totalPeriod) return []
    const stacks: number[] = []
    for (let stack = this.#first[entry]; stack !== NO_STACK; stack = this.#next[stack]) stacks.push(stack)
    return this.#options.order === 'callee' ? this.#upwards(stacks, cost) : this.#downwards(stacks, cost)
  }

  #upwards(stacks: number[], cost: number): CallGraphNode[] {
    const { tree, enclosing } = this.#histogram
    const costs = new Map(stacks.map((stack) => [stack, (this.#children ? tree.total : tree.self)[stack]]))
    if (this.#children) {
      // A sample belongs to the innermost call of a recursive function.
      for (const stack of stacks) {
        const outer = enclosing[stack]
        if (outer !== NO_STACK) costs.set(outer, costs.get(outer)! - tree.total[stack])
      }
    }
    const start = Array.from(costs, ([stack, share]) => ({ stack, cost: share }))
    return this.#expand(start, cost, (cursor, next) => {
      const stack = tree.parent[cursor.stack]
      if (stack !== NO_STACK) next.push({ stack, cost: cursor.cost })
    })
  }

  #downwards(stacks: number[], cost: number): CallGraphNode[] {
    const { tree, enclosing } = this.#histogram
    const own = this.#own
    const above = new Set<number>()
    for (const stack of stacks) {
      if (tree.self[stack] === 0) continue
      own[stack] = tree.self[stack]
      for (let at = stack; at !== NO_STACK && !above.has(at); at = tree.parent[at]) above.add(at)
    }
    const start: Cursor[] = []
    for (const stack of Int32Array.from(above).sort().reverse()) {
      if (tree.parent[stack] === NO_STACK) start.push({ stack, cost: own[stack], own: true })
      else own[tree.parent[stack]] += own[stack]
    }
    for (const stack of this.#children ? stacks : []) {
      if (enclosing[stack] === NO_STACK) start.push({ stack, cost: tree.total[stack] - own[stack] })
    }
    const nodes = this.#expand(start, cost, (cursor, next) => {
      for (let stack = tree.firstChild[cursor.stack]; stack !== NO_STACK; stack = tree.nextSibling[stack]) {
        const share = cursor.own ? own[stack] : tree.total[stack] - own[stack]
        if (share > 0) next.push({ stack, cost: share, own: cursor.own })
      }
    })
    for (const stack of above) own[stack] = 0
    return nodes
  }

  #expand(start: Cursor[], cost: number, step: (cursor: Cursor, next: Cursor[]) => void): CallGraphNode[] {
    const nodes: CallGraphNode[] = []
    const pending = this.#branches(start, 0, cost)
    for (let branch = pending.pop(); branch; branch = pending.pop()) {
      const { depth, percent } = branch
      const { symbol, dso } =
        depth < MAX_DEPTH ? this.#histogram.entries[branch.entry] : { symbol: '...', dso: '' }
      nodes.push({ depth, symbol, dso, cost: branch.cost, percent })
      if (depth === MAX_DEPTH) continue
      const next: Cursor[] = []
      for (const cursor of branch.cursors) step(cursor, next)
      for (const child of this.#branches(next, depth + 1, branch.cost)) pending.push(child)
    }
    return nodes
  }

  /** Groups cursors by entry, cheapest first. */
  #branches(cursors: Cursor[], depth: number, parentCost: number): Branch[] {
    const { entryOf, totalPeriod } = this.#histogram
    const whole = this.#options.mode === 'fractal' ? parentCost : totalPeriod
    const branches = new Map<number, Branch>()
    for (const cursor of cursors) {
      if (cursor.cost <= 0) continue
      const entry = entryOf[cursor.stack]
      let branch = branches.get(entry)
      if (!branch) branches.set(entry, (branch = { entry, depth, cost: 0, percent: 0, cursors: [] }))
      branch.cost += cursor.cost
      branch.percent = (100 * branch.cost) / whole
      branch.cursors.push(cursor)
    }
    return [...branches.values()]
      .filter((branch) => branch.percent >= this.#options.threshold)
      .sort((a, b) => a.cost - b.cost || b.entry - a.entry)
  }
}
