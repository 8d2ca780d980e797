import { ProfileBuilder } from '../../profile/builder.js'
import type { Profile } from '../../profile/model.js'
import { fields, list, number, optionalNumber, type Fields } from '../json/shape.js'
import { scriptFrame } from '../script-frame.js'
import { addAllocations } from './call-tree.js'
import { callFrameOf } from './nodes.js'
import type { HeapNode } from '../../model/v8.js'

export function readHeapProfile(top: Fields, cutOff: boolean): Profile {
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
  return builder.build()
}
