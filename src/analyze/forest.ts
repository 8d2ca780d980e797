import { Column } from '../profile/column.js'
import { NO_STACK, type Stacks } from '../profile/model.js'
import type { PlaceTree } from './places.js'

/** A call tree for each context. Nodes of one context are consecutive. */
export interface Forest extends Stacks {
  context: Int32Array
  /** For each sample, its node, or -1 if the sample has no context. */
  nodeOf: Int32Array
}

/**
 * Copies the stacks that each context's samples use. The time grows with the distinct stacks, and needs no
 * hashing.
 */
export function growForest({ stacks, leaf }: PlaceTree, contextOf: Int32Array, contexts: number): Forest {
  const first = new Int32Array(contexts).fill(-1)
  const next = new Int32Array(leaf.length)
  for (let row = leaf.length - 1; row >= 0; row--) {
    if (contextOf[row] < 0) continue
    next[row] = first[contextOf[row]]
    first[contextOf[row]] = row
  }
  const [parent, frame, context] = [new Column(Int32Array), new Column(Int32Array), new Column(Int32Array)]
  const copies = new Int32Array(stacks.frame.length).fill(-1)
  const path = new Int32Array(stacks.frame.length)
  const nodeOf = new Int32Array(leaf.length).fill(-1)
  let length = 0
  for (let current = 0; current < contexts; current++) {
    // Copies from before this mark belong to other contexts.
    const mark = length
    for (let row = first[current]; row >= 0; row = next[row]) {
      let depth = 0
      let at = leaf[row]
      for (; at !== NO_STACK && copies[at] < mark; at = stacks.parent[at]) path[depth++] = at
      let node = at === NO_STACK ? NO_STACK : copies[at]
      while (depth > 0) {
        at = path[--depth]
        parent.set(length, node)
        frame.set(length, stacks.frame[at])
        context.set(length, current)
        copies[at] = node = length++
      }
      nodeOf[row] = node
    }
  }
  return { parent: parent.take(length), frame: frame.take(length), context: context.take(length), nodeOf }
}
