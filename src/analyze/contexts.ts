import { idIn } from '../profile/ids.js'
import { Fate } from '../profile/select.js'
import { StackTable } from '../profile/stack-table.js'
import type { SampleValues } from './sort-keys.js'

/**
 * A context is one combination of values of the sort keys that describe a whole sample, such as its thread or CPU.
 */
interface Contexts {
  /** For each sample, its context, or -1 if the sample is not shown. */
  of: Int32Array
  /** For each context, the text of each key. */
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
    // Consecutive samples often have the same context, so the last lookup is reused.
    let [lastContext, lastValue, interned] = [-1, 0, 0]
    for (let row = 0; row < of.length; row++) {
      if (of[row] < 0) continue
      const value = key.of(row)
      if (of[row] === lastContext && value === lastValue) {
        of[row] = interned
        continue
      }
      lastContext = of[row]
      lastValue = value
      let word = wordOf.get(value)
      if (word === undefined) wordOf.set(value, (word = idIn(words, key.text(value))))
      of[row] = interned = table.intern(of[row], word)
    }
    const [list, earlier, { parent, frame }] = [[...words.keys()], texts, table.columns()]
    texts = Array.from(parent, (context, at) => [...earlier[context], list[frame[at]]])
  }
  return { of, texts }
}
