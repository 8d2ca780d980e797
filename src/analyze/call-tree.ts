import { NO_STACK, type Stacks } from '../profile/model.js'

/** A table of stacks with their costs and with links from callers to callees. Every column is indexed by stack. */
export interface CallTree extends Stacks {
  /** The first outermost stack. `NO_STACK` ends every chain of links. */
  firstRoot: number
  firstChild: Int32Array
  nextSibling: Int32Array
  self: Float64Array
  /** The cost including all callees. */
  total: Float64Array
}

export function callTree({ parent, frame }: Stacks, self: Float64Array): CallTree {
  const firstChild = new Int32Array(frame.length).fill(NO_STACK)
  const nextSibling = new Int32Array(frame.length)
  const total = self.slice()
  let firstRoot = NO_STACK
  for (let stack = frame.length - 1; stack >= 0; stack--) {
    const caller = parent[stack]
    if (caller === NO_STACK) {
      nextSibling[stack] = firstRoot
      firstRoot = stack
    } else {
      nextSibling[stack] = firstChild[caller]
      firstChild[caller] = stack
      total[caller] += total[stack]
    }
  }
  return { parent, frame, firstRoot, firstChild, nextSibling, self, total }
}

/**
 * For each stack, finds the nearest caller with the same entry, or `NO_STACK`. That lets a recursive function be
 * counted once. The walk uses no recursion, since a stack may be 100,000 frames deep.
 */
export function enclosingCalls(tree: CallTree, entryOf: Int32Array, entries: number): Int32Array {
  const enclosing = new Int32Array(entryOf.length)
  const open = new Int32Array(entries).fill(NO_STACK)
  let stack = tree.firstRoot
  while (stack !== NO_STACK) {
    enclosing[stack] = open[entryOf[stack]]
    open[entryOf[stack]] = stack
    let next = tree.firstChild[stack]
    for (let done = stack; next === NO_STACK && done !== NO_STACK; done = tree.parent[done]) {
      open[entryOf[done]] = enclosing[done]
      next = tree.nextSibling[done]
    }
    stack = next
  }
  return enclosing
}
