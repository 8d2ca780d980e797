import { fields, list, number, numbers, optionalNumber, text, type Fields } from '../json/shape.js'
import type { CallFrame, CpuNode } from '../../model/v8.js'

/** Old layouts have the fields on the node itself, and count positions from 1. */
export function callFrameOf(node: Fields): CallFrame {
  const frame = node.callFrame === undefined ? node : fields(node.callFrame, 'a call frame')
  const first = frame === node ? 1 : 0
  return {
    functionName: text(frame.functionName),
    url: text(frame.url),
    scriptId: optionalNumber(frame.scriptId),
    lineNumber: (optionalNumber(frame.lineNumber) ?? -1) - first,
    columnNumber: (optionalNumber(frame.columnNumber) ?? -1) - first,
  }
}

/** The nodes of a CPU profile, from the flat list or from the old nested `head`. */
export function cpuNodesOf(profile: Fields, cutOff: boolean): CpuNode[] {
  const nested = profile.head !== undefined
  const queue = nested ? [profile.head] : list(profile.nodes, '"nodes"')
  const nodes: CpuNode[] = []
  // The oldest nested profiles have no ids. Negative ones are made up, which cannot clash with real ones.
  const idAt = (index: number): number => optionalNumber(fields(queue[index], 'a node').id) ?? -1 - index
  for (const [index, entry] of queue.entries()) {
    const node = fields(entry, 'a node')
    // Skip a node that was cut off before its id.
    if (cutOff && !nested && node.id === undefined) continue
    nodes.push({
      id: nested ? idAt(index) : number(node.id, "a node's id"),
      callFrame: callFrameOf(node),
      hitCount: optionalNumber(node.hitCount),
      parent: optionalNumber(node.parent),
      children: nested
        ? list(node.children, '"children"').map((child) => idAt(queue.push(child) - 1))
        : numbers(node.children, '"children"'),
    })
  }
  return nodes
}
