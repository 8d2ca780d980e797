import { keyText, type RowName } from './join.js'

/** A flat list in depth-first order, with a level for each sort key. */
export interface HierarchyNode {
  depth: number
  /** The text of this level's key. */
  name: string
  self: number
  samples: number
  /** At the last level, the index in `rows`. */
  row?: number
}

type Costed = RowName & { self: number; samples: number }

/**
 * Nests rows that are sorted by descending self cost. Rows below `least` are not listed, but count in their
 * parents.
 */
export function hierarchyOf(
  rows: readonly Costed[],
  sort: readonly string[],
  least: number,
): HierarchyNode[] {
  const level = (members: number[], depth: number): HierarchyNode[] => {
    const isLast = depth === sort.length - 1
    const groups = new Map<string | number, { node: HierarchyNode; inside: number[] }>()
    for (const row of members) {
      const name = keyText(rows[row], sort[depth])
      const id = isLast ? row : name
      if (!groups.has(id))
        groups.set(id, { node: { depth, name, self: 0, samples: 0, ...(isLast && { row }) }, inside: [] })
      const { node, inside } = groups.get(id)!
      node.self += rows[row].self
      node.samples += rows[row].samples
      inside.push(row)
    }
    return [...groups.values()]
      .filter(({ node }) => node.self >= least)
      .sort((a, b) => b.node.self - a.node.self)
      .flatMap(({ node, inside }) => (isLast ? [node] : [node, ...level(inside, depth + 1)]))
  }
  return sort.length > 0 ? level([...rows.keys()], 0) : []
}
