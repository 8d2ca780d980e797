import { idIn } from '../profile/ids.js'
import { NO_STACK, UNKNOWN, type Frame } from '../profile/model.js'
import type { Breakdown } from './breakdown.js'
import type { CallGraphOptions } from './call-graph-options.js'
import { callTree } from './call-tree.js'
import { addressText, sourceLine, sourceOf, type Place } from './places.js'

export interface Call {
  symbol: string
  dso: string
  /** `file:line`, when calls are told apart by address or line. */
  source?: string
  /** In hexadecimal, for code with no symbol when calls are told apart by address. */
  address?: string
  inlined?: boolean
}

interface Share {
  cost: number
  samples: number
  /** The percentage of the whole profile, or of the parent in `fractal` mode. */
  percent: number
}

/** A graph is a flat list in depth-first order: a node's parent is the last node one level up. */
export interface CallGraphNode extends Call, Share {
  depth: number
}

export interface CallChain extends Share {
  calls: Call[]
}

/** perf's default for --max-stack. A chain that goes on ends in a node named `...`. */
const MAX_DEPTH = 127
const ELLIPSIS: Call = { symbol: '...', dso: '' }

/**
 * A node of the call tree, with the cost that reaches it. `own` is set for samples that ended in the entry itself.
 */
interface Cursor {
  stack: number
  cost: number
  samples: number
  own?: boolean
}

interface Branch extends Share {
  call: number
  depth: number
  cursors: Cursor[]
}

type Step = (cursor: Cursor, next: Cursor[]) => void
/** Called for each branch in depth-first order, with the cursors that continue from it. */
type Visit = (call: Call, branch: Branch, next: Cursor[]) => void

/**
 * Builds the call graph of each entry (a row of the report) from the chains that perf would show. A sample that
 * ended in the entry gives its whole stack. With children, a sample that passed through the entry gives the part
 * of its stack beyond it. Only branches above the threshold are expanded.
 */
export class CallGraphs {
  readonly #costs: Breakdown
  readonly #options: Required<CallGraphOptions>
  readonly #children: boolean
  readonly #calls: Call[] = []
  /** For each place, its index in `#calls`. */
  readonly #callOf: Int32Array
  /** For each stack, the number of samples in it and in its callees. */
  readonly #totalCounts: Float64Array
  /** Linked lists of the stacks that end in each entry. */
  readonly #first: Int32Array
  readonly #next: Int32Array
  /** For each stack, the cost and number of the samples at or below it that ended in the current entry. */
  readonly #own: Float64Array
  readonly #ownCounts: Float64Array

  constructor(costs: Breakdown, options: Required<CallGraphOptions>, children: boolean, fullPaths?: boolean) {
    const { entryOf, entries, places, tree, counts } = costs
    this.#costs = costs
    this.#options = options
    this.#children = children
    this.#totalCounts = callTree(tree, counts).total
    this.#first = new Int32Array(entries.length).fill(NO_STACK)
    this.#next = new Int32Array(entryOf.length)
    this.#own = new Float64Array(entryOf.length)
    this.#ownCounts = new Float64Array(entryOf.length)
    for (let stack = entryOf.length - 1; stack >= 0; stack--) {
      this.#next[stack] = this.#first[entryOf[stack]]
      this.#first[entryOf[stack]] = stack
    }
    const [functions, calls] = [new Map<Frame, number>(), new Map<string, number>()]
    this.#callOf = Int32Array.from(places, (place) => {
      const call = callAt(place, options.key !== 'function', fullPaths)
      const offset =
        options.key === 'address' ? costs.profile.locations?.offset[place.location ?? -1] : undefined
      if (offset !== undefined && call.symbol === UNKNOWN) call.address = addressText(offset)
      const within = options.key === 'address' ? place.location : call.source
      const id = idIn(calls, `${idIn(functions, place.frame)} ${within} ${place.inlined}`)
      this.#calls[id] ??= call
      return id
    })
  }

  graphOf(entry: number): CallGraphNode[] {
    const nodes: CallGraphNode[] = []
    let ends = 0
    this.#walk(entry, (call, { depth, cost, samples, percent }) => {
      if (depth <= (nodes.at(-1)?.depth ?? -1)) ends++
      if (ends < (this.#options.limit || Infinity)) nodes.push({ depth, ...call, cost, samples, percent })
    })
    return nodes
  }

  /** Whole chains, the costliest first. */
  chainsOf(entry: number): CallChain[] {
    const chains: CallChain[] = []
    const path: Call[] = []
    this.#walk(entry, (call, { depth, cost, samples }, next) => {
      path.splice(depth, Infinity, call)
      const whole = cost
      for (const cursor of next) {
        cost -= cursor.cost
        samples -= cursor.samples
      }
      const percent = (100 * cost) / this.#costs.totalPeriod
      // The margin ignores the rounding error that is left after subtracting fractional periods.
      if (cost > whole * 1e-12 && percent >= this.#options.threshold)
        chains.push({ calls: [...path], cost, samples, percent })
    })
    return chains.sort((a, b) => b.cost - a.cost).slice(0, this.#options.limit || Infinity)
  }

  #walk(entry: number, visit: Visit): void {
    const { self, total, totalPeriod } = this.#costs
    const cost = (this.#children ? total : self)[entry]
    if (this.#options.mode !== 'fractal' && 100 * cost < this.#options.threshold * totalPeriod) return
    const stacks: number[] = []
    for (let stack = this.#first[entry]; stack !== NO_STACK; stack = this.#next[stack]) stacks.push(stack)
    if (this.#options.order === 'callee') this.#upwards(stacks, cost, visit)
    else this.#downwards(stacks, cost, visit)
  }

  #upwards(stacks: number[], cost: number, visit: Visit): void {
    const { tree, enclosing, counts } = this.#costs
    const [costs, samples] = this.#children ? [tree.total, this.#totalCounts] : [tree.self, counts]
    const start = new Map(
      stacks.map((stack) => [stack, { stack, cost: costs[stack], samples: samples[stack] }]),
    )
    // A sample belongs to the innermost call of a recursive function.
    for (const stack of this.#children ? stacks : []) {
      const outer = start.get(enclosing[stack])
      if (!outer) continue
      outer.cost -= costs[stack]
      outer.samples -= samples[stack]
    }
    this.#expand([...start.values()], cost, visit, (cursor, next) => {
      const stack = tree.parent[cursor.stack]
      if (stack !== NO_STACK) next.push({ stack, cost: cursor.cost, samples: cursor.samples })
    })
  }

  #downwards(stacks: number[], cost: number, visit: Visit): void {
    const { tree, enclosing, counts } = this.#costs
    const [own, ownCounts, totalCounts] = [this.#own, this.#ownCounts, this.#totalCounts]
    const cursorAt = (stack: number, isOwn?: boolean): Cursor => ({
      stack,
      cost: isOwn ? own[stack] : tree.total[stack] - own[stack],
      samples: isOwn ? ownCounts[stack] : totalCounts[stack] - ownCounts[stack],
      own: isOwn,
    })
    const above = new Set<number>()
    for (const stack of stacks) {
      if (tree.self[stack] === 0) continue
      own[stack] = tree.self[stack]
      ownCounts[stack] = counts[stack]
      for (let at = stack; at !== NO_STACK && !above.has(at); at = tree.parent[at]) above.add(at)
    }
    const start: Cursor[] = []
    for (const stack of Int32Array.from(above).sort().reverse()) {
      const caller = tree.parent[stack]
      if (caller === NO_STACK) start.push(cursorAt(stack, true))
      else {
        own[caller] += own[stack]
        ownCounts[caller] += ownCounts[stack]
      }
    }
    for (const stack of this.#children ? stacks : []) {
      if (enclosing[stack] === NO_STACK) start.push(cursorAt(stack, false))
    }
    this.#expand(start, cost, visit, (cursor, next) => {
      for (let stack = tree.firstChild[cursor.stack]; stack !== NO_STACK; stack = tree.nextSibling[stack]) {
        if (cursor.own ? own[stack] > 0 : tree.total[stack] > own[stack])
          next.push(cursorAt(stack, cursor.own))
      }
    })
    for (const stack of above) own[stack] = ownCounts[stack] = 0
  }

  #expand(start: Cursor[], cost: number, visit: Visit, step: Step): void {
    const pending = this.#branches(start, 0, cost)
    for (let branch = pending.pop(); branch; branch = pending.pop()) {
      const next: Cursor[] = []
      if (branch.depth < MAX_DEPTH) for (const cursor of branch.cursors) step(cursor, next)
      visit(branch.depth < MAX_DEPTH ? this.#calls[branch.call] : ELLIPSIS, branch, next)
      for (const child of this.#branches(next, branch.depth + 1, branch.cost)) pending.push(child)
    }
  }

  /** Groups cursors by call, cheapest first. */
  #branches(cursors: Cursor[], depth: number, parentCost: number): Branch[] {
    const { tree, totalPeriod } = this.#costs
    const whole = this.#options.mode === 'fractal' ? parentCost : totalPeriod
    const branches = new Map<number, Branch>()
    for (const cursor of cursors) {
      if (cursor.cost <= 0) continue
      const call = this.#callOf[tree.frame[cursor.stack]]
      let branch = branches.get(call)
      if (!branch)
        branches.set(call, (branch = { call, depth, cost: 0, samples: 0, percent: 0, cursors: [] }))
      branch.cost += cursor.cost
      branch.samples += cursor.samples
      branch.percent = (100 * branch.cost) / whole
      branch.cursors.push(cursor)
    }
    return [...branches.values()]
      .filter((branch) => branch.percent >= this.#options.threshold)
      .sort((a, b) => a.cost - b.cost || b.call - a.call)
  }
}

function callAt(place: Place, withSource: boolean, fullPaths?: boolean): Call {
  const call: Call = { symbol: place.inlined ?? place.frame.symbol, dso: place.frame.dso }
  if (withSource && sourceOf(place)) call.source = sourceLine(place, fullPaths)
  if (place.inlined) call.inlined = true
  return call
}
