import { ProfileBuilder } from '../../profile/builder.js'
import type { Profile } from '../../profile/model.js'
import type { JsonFile, JsonReader } from '../json/read.js'
import { fields, isFields, list, number, optionalNumber } from '../json/shape.js'
import { scriptFrame } from '../script-frame.js'
import { addAllocations } from './call-tree.js'
import { callFrameOf } from './nodes.js'
import type { HeapNode } from '../../model/v8.js'

/** The sampled allocations that `node --heap-prof` and DevTools write. */
export const heapProfileReader: JsonReader = {
  recognises: ({ head }) => isFields(head) && 'selfSize' in head,
  read: readHeapProfile,
}

function readHeapProfile({ top, cutOff }: JsonFile): Profile[] {
  const roots: HeapNode[] = []
  const queue: [unknown, HeapNode[]][] = [[top.head, roots]]
  for (const [entry, siblings] of queue) {
    const node = fields(entry, 'a node')
    const selfSize = number(node.selfSize ?? (cutOff ? 0 : undefined), '"selfSize"')
    const children: HeapNode[] = []
    siblings.push({ callFrame: callFrameOf(node), selfSize, id: optionalNumber(node.id), children })
    for (const child of list(node.children, '"children"')) queue.push([child, children])
  }
  const samples = list(cutOff ? [] : top.samples, '"samples"').map((sample) => ({
    nodeId: number(fields(sample, 'a sample').nodeId, '"nodeId"'),
  }))
  const builder = new ProfileBuilder('alloc', 'bytes')
  addAllocations(builder, { head: roots[0], samples }, scriptFrame)
  return [builder.build()]
}
