import type { ProfileBuilder, SampleDetails } from '../../profile/builder.js'
import { NO_STACK } from '../../profile/model.js'
import { frameOf, isRoot, type ScriptNamer } from './frames.js'
import type { CallFrame, CpuNode, HeapNode, HeapProfile } from '../../model/v8.js'

/** The stack of each node, by its id. A node that no root leads to, as in a cycle, is left out. */
export function stacksOfNodes(
  builder: ProfileBuilder,
  nodes: readonly CpuNode[],
  script: ScriptNamer,
): Map<number, number> {
  const byId = new Map(nodes.map((node) => [node.id, node]))
  const parents = new Map<number, number>()
  for (const node of nodes) {
    if (node.parent !== undefined && byId.has(node.parent)) parents.set(node.id, node.parent)
    for (const child of node.children ?? []) parents.set(child, node.id)
  }
  const children = new Map<number | undefined, CpuNode[]>()
  for (const node of byId.values()) {
    const parent = parents.get(node.id)
    if (!children.get(parent)?.push(node)) children.set(parent, [node])
  }
  const stacks = new Map<number, number>()
  const queue = children.get(undefined) ?? []
  for (const { id, callFrame } of queue) {
    stacks.set(id, stackOf(builder, stacks.get(parents.get(id)!) ?? NO_STACK, callFrame, script))
    for (const child of children.get(id) ?? []) queue.push(child)
  }
  return stacks
}

/** Adds one row for each node that allocated. */
export function addAllocations(
  builder: ProfileBuilder,
  { head, samples = [] }: HeapProfile,
  script: ScriptNamer,
  details: SampleDetails = {},
): void {
  const counts = new Map<number | undefined, number>()
  for (const { nodeId } of samples) counts.set(nodeId, (counts.get(nodeId) ?? 0) + 1)
  const queue: [HeapNode, number][] = [[head, NO_STACK]]
  for (const [node, parent] of queue) {
    const stack = stackOf(builder, parent, node.callFrame, script)
    if (node.selfSize !== 0) builder.sample(stack, node.selfSize, { ...details, count: counts.get(node.id) })
    for (const child of node.children) queue.push([child, stack])
  }
}

function stackOf(builder: ProfileBuilder, parent: number, callFrame: CallFrame, script: ScriptNamer): number {
  if (parent === NO_STACK && isRoot(callFrame)) return NO_STACK
  return builder.stack(parent, builder.frame(frameOf(callFrame, script)))
}
