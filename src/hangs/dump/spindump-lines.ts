import { printable } from '../../io/printable.js'
import { UNKNOWN } from '../../profile/model.js'
import type { DumpFrame } from './model.js'
import type { TreeNode } from './tree.js'

export function banner(timeline: boolean | undefined): string {
  return timeline
    ? 'Timeline format: stacks are sorted chronologically'
    : 'Heavy format: stacks are sorted by count'
}

/** A frame as spindump writes it. An unknown address is written as `[0]`. */
export function frameText({ symbol, dso, kind, file, line, address, offset }: DumpFrame): string {
  const bareOffset = /^0x[0-9a-f]+$/.test(symbol) ? BigInt(symbol) : undefined
  const name = symbol === UNKNOWN || bareOffset !== undefined ? '???' : symbol
  const inImage = offset ?? bareOffset
  const source = `${file ?? dso}${line ? `:${line}` : ''}`
  const image = `${kind === 'kernel' && dso.includes('kallsyms') ? 'kernel' : dso}${inImage === undefined ? '' : ` + ${inImage}`}`
  const where = dso === UNKNOWN ? '' : ` (${kind === 'js' ? source : image})`
  return printable(`${name}${where} [${address ? `0x${address.toString(16)}` : 0}]`)
}

export function range(low: number, high: number): string {
  return low === high ? String(low) : `${low}-${high}`
}

export function* treeLines(roots: TreeNode[], timeline: boolean | undefined): Generator<string> {
  const waiting = roots.map((node) => ({ node, depth: 0 })).reverse()
  for (let next; (next = waiting.pop());) {
    const { node, depth } = next
    if (node.change) yield `  <${printable(node.change)}>`
    // A kernel frame's star takes the place of a space.
    const indent = `${'  '.repeat(depth)} ${node.kernel ? '*' : ' '}`
    const state = node.state ? ` (${printable(node.state)})` : ''
    const when = timeline ? ` ${range(node.first, node.first + node.count - 1)}` : ''
    yield `${indent}${node.count}  ${node.text}${state}${when}`
    for (const child of node.children.toReversed()) waiting.push({ node: child, depth: depth + 1 })
  }
}
