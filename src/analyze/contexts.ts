import { StackTable } from '../profile/stack-table.js'
import { Fate } from './select.js'
import type { SampleValues } from './sort-keys.js'

/** A context is one combination of the keys that belong to the sample rather than to its stack. */
export interface Contexts {
  /** By sample; -1 for one that is not shown. */
  of: Int32Array
  /** By context, each key's text. */
  texts: string[][]
}

export function contextsOf(keys: readonly SampleValues[], fates: Uint8Array): Contexts {
  const of = new Int32Array(fates.length)
  for (let row = 0; row < of.length; row++) if (fates[row] !== Fate.shown) of[row] = -1
  let texts: string[][] = [[]]
  for (const key of keys) {
    const words = new Map<string, number>()
    const wordOf = new Map<number, number>()
    const table = new StackTable()
    for (let row = 0; row < of.length; row++) {
      if (of[row] < 0) continue
      const value = key.of(row)
      let word = wordOf.get(value)
      if (word === undefined) wordOf.set(value, (word = idIn(words, key.text(value))))
      of[row] = table.intern(of[row], word)
    }
    const [list, earlier, { parent, frame }] = [[...words.keys()], texts, table.columns()]
    texts = Array.from(parent, (context, at) => [...earlier[context], list[frame[at]]])
  }
  return { of, texts }
}

/** Numbers keys in the order that they are first seen. */
export function idIn<Key>(ids: Map<Key, number>, key: Key): number {
  let id = ids.get(key)
  if (id === undefined) ids.set(key, (id = ids.size))
  return id
}
