import { callTree, enclosingCalls, type CallTree } from '../../src/analyze/call-tree.js'
import { NO_STACK, type Stacks } from '../../src/profile/model.js'
import { StackTable } from '../../src/profile/stack-table.js'
import type { Costs, PageData, PageFunction } from './data.js'

export interface Model extends Omit<PageData, 'back' | 'frame' | 'self'> {
  /** One tree for each side. All of them have the same stacks. */
  trees: CallTree[]
  hasScripts: boolean
  /** The project's own functions by index. Each one's self cost includes the libraries and built-ins that it calls. */
  charged?: Map<number, PageFunction>
}

export interface Neighbour {
  index: number
  costs: Costs
}

export async function decode(payload: string): Promise<Model> {
  const text = atob(payload)
  const bytes = new Uint8Array(text.length)
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at)
  const inflated = new Blob([bytes]).stream().pipeThrough(new DecompressionStream('deflate'))
  const { back, frame, self, ...data } = (await new Response(inflated).json()) as PageData
  const stacks = {
    parent: new Int32Array(back).map((distance, stack) => stack - distance),
    frame: new Int32Array(frame),
  }
  const trees = self.map((costs) => callTree(stacks, new Float64Array(costs)))
  const charged = data.opensOnProject ? chargedToProject(data.functions, trees) : undefined
  return { ...data, hasScripts: data.functions.some(isScript), trees, charged }
}

function chargedToProject(functions: PageFunction[], trees: CallTree[]): Model['charged'] {
  const isOwn = functions.map((each) => isScript(each) && !each.dso.includes('node_modules/'))
  const { parent, frame } = trees[0]
  const owner = new Int32Array(frame.length)
  const charged = new Map<number, PageFunction>()
  for (let stack = 0; stack < frame.length; stack++) {
    owner[stack] = isOwn[frame[stack]] ? frame[stack] : parent[stack] === NO_STACK ? -1 : owner[parent[stack]]
    if (owner[stack] < 0) continue
    const row = charged.get(owner[stack]) ?? { ...functions[owner[stack]], self: trees.map(() => 0) }
    trees.forEach(({ self }, side) => (row.self[side] += self[stack]))
    charged.set(owner[stack], row)
  }
  return charged.size > 0 ? charged : undefined
}

export function sum(costs: Costs): number {
  return costs.reduce((total, cost) => total + cost, 0)
}

export function isScript({ kind, dso }: PageFunction): boolean {
  return (kind === 'js' || kind === 'wasm') && !dso.startsWith('node:')
}

/**
 * Removes the runtime's frames above the user's code, such as start-up, the module loader and trampolines. Returns
 * the same trees if there are no such frames.
 */
export function withoutRuntimeCallers({ functions, trees }: Model): CallTree[] {
  const { parent, frame } = trees[0]
  const script = functions.map(isScript)
  const leadsToScript = new Uint8Array(frame.length)
  for (let stack = frame.length - 1; stack >= 0; stack--) {
    if (parent[stack] !== NO_STACK && (script[frame[stack]] || leadsToScript[stack]))
      leadsToScript[parent[stack]] = 1
  }
  const hidden = (stack: number): boolean =>
    leadsToScript[stack] === 1 && !script[frame[stack]] && functions[frame[stack]].dso !== ''
  if (!frame.some((_, stack) => hidden(stack))) return trees
  const table = new StackTable()
  // For each stack, the new stack that its callees attach to (`anchor`) and the one that gets its self cost
  // (`place`). A hidden frame that has a self cost is kept as a leaf.
  const anchor = new Int32Array(frame.length)
  const place = new Int32Array(frame.length)
  for (let stack = 0; stack < frame.length; stack++) {
    const above = parent[stack] === NO_STACK ? NO_STACK : anchor[parent[stack]]
    if (!hidden(stack) || trees.some(({ self }) => self[stack] > 0))
      place[stack] = table.intern(above, frame[stack])
    anchor[stack] = hidden(stack) ? above : place[stack]
  }
  const stacks: Stacks = table.columns()
  return trees.map(({ self }) => {
    const moved = new Float64Array(stacks.frame.length)
    self.forEach((cost, stack) => (moved[place[stack]] += cost))
    return callTree(stacks, moved)
  })
}

/** The share of all cost that lies deeper than this many calls. */
export function shareBelow(trees: CallTree[], calls: number): number {
  const { parent } = trees[0]
  const depth = new Int32Array(parent.length)
  let [deep, all] = [0, 0]
  for (let stack = 0; stack < parent.length; stack++) {
    depth[stack] = parent[stack] === NO_STACK ? 1 : depth[parent[stack]] + 1
    for (const { self } of trees) {
      all += self[stack]
      if (depth[stack] > calls) deep += self[stack]
    }
  }
  return deep / (all || 1)
}

/** The cost under the stacks of each group, counting nested ones once. Group 0 is left out. */
export function costsByGroup(trees: CallTree[], groupOf: Int32Array, groups: number): Map<number, Costs> {
  const enclosing = enclosingCalls(trees[0], groupOf, groups)
  const found = new Map<number, Costs>()
  groupOf.forEach((group, stack) => {
    if (group === 0 || enclosing[stack] !== NO_STACK) return
    const costs = found.get(group)
    found.set(
      group,
      trees.map(({ total }, side) => (costs?.[side] ?? 0) + total[stack]),
    )
  })
  return found
}

export function neighbours(
  trees: CallTree[],
  functions: number,
  index: number,
  kind: 'callers' | 'callees',
): Neighbour[] {
  const { parent, frame } = trees[0]
  const groupOf = frame.map((callee, stack) => {
    const caller = parent[stack] === NO_STACK ? -1 : frame[parent[stack]]
    if (kind === 'callers') return callee === index ? caller + 1 : 0
    return caller === index ? callee + 1 : 0
  })
  return Array.from(costsByGroup(trees, groupOf, functions + 1), ([group, costs]) => ({
    index: group - 1,
    costs,
  })).sort((a, b) => sum(b.costs) - sum(a.costs))
}
