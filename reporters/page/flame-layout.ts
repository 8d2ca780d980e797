import type { FlameNode } from './flame-tree.js'

export interface Box {
  node: FlameNode
  row: number
  /** As fractions of the graph's width. */
  left: number
  width: number
  /** Whether this is a caller of the zoomed box. It is drawn at full width, so that a click on it zooms out. */
  above?: boolean
  /** Whether the box has callees that are drawn only after zooming in. */
  cut?: boolean
}

const MAX_ROWS = 80
const MAX_BOXES = 5000
const CALLERS_SHOWN = 3

/** The boxes at least `least` wide, row by row and from left to right. */
export function layOut(zoomed: FlameNode, sizeOf: (node: FlameNode) => number, least: number): Box[] {
  const callers: FlameNode[] = []
  for (let node = zoomed.parent; node; node = node.parent) {
    if (callers.length < CALLERS_SHOWN || !node.parent) callers.unshift(node)
  }
  const boxes: Box[] = callers.map((node, row) => ({ node, row, left: 0, width: 1, above: true }))
  boxes.push({ node: zoomed, row: callers.length, left: 0, width: 1 })
  const whole = sizeOf(zoomed)
  for (let at = callers.length; at < boxes.length && whole > 0; at++) {
    const box = boxes[at]
    if (box.row + 1 >= MAX_ROWS || boxes.length >= MAX_BOXES) {
      box.cut = box.node.children().length > 0
      continue
    }
    let { left } = box
    for (const node of box.node.children()) {
      const width = sizeOf(node) / whole
      if (width >= least) boxes.push({ node, row: box.row + 1, left, width })
      left += width
    }
  }
  return boxes
}

/** Where an arrow key leads from a box. */
export function neighbourBox(boxes: Box[], from: Box, key: string): Box | undefined {
  const at = boxes.indexOf(from)
  if (key === 'ArrowUp')
    return from.row === 0 ? undefined : (boxes.find(({ node }) => node === from.node.parent) ?? boxes[0])
  if (key === 'ArrowDown')
    return from.above ? boxes[at + 1] : boxes.find(({ node }) => node.parent === from.node)
  const beside = boxes[key === 'ArrowLeft' ? at - 1 : at + 1]
  return beside?.row === from.row ? beside : undefined
}
