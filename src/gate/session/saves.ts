// What a watch remembers of one command from save to save.
import type { Change } from '../../model/trace.js'
import type { Surveyed } from '../../run/readers/reader.js'
import { copyOf, type Comparison } from '../../verdict/result.js'

/** A hash of each file that differs from the base. */
export type Content = Map<string, string>

interface Last {
  head: Surveyed
  content: Content
  results: Map<string, Comparison>
}

export class Saves {
  /** That of the save in hand. */
  content: Content = new Map()
  #base: { key: string; surveyed: Surveyed } | undefined
  #last: Last | undefined

  /** The base runs once, and is lent for as long as its checkout stays the same. */
  async base({ baseKey, trees }: Change, survey: () => Promise<Surveyed>): Promise<Surveyed> {
    const key = `${baseKey} ${trees.base}`
    if (this.#base?.key !== key) {
      this.discard()
      this.#base = { key, surveyed: await survey() }
    }
    const { surveyed } = this.#base
    return { ...surveyed, run: { ...surveyed.run, discard() {} } }
  }

  /** The last save that was measured, and the files in which the one in hand differs from it. */
  get last(): (Last & { files: string[] }) | undefined {
    const last = this.#last
    if (!last) return undefined
    const paths = new Set([...last.content.keys(), ...this.content.keys()])
    return { ...last, files: [...paths].filter((path) => last.content.get(path) !== this.content.get(path)) }
  }

  /** What is undecided is worth another try at the next save. */
  keep(head: Surveyed, results: Comparison[]): void {
    const decided = results.filter(({ basis, verdict }) => basis === 'measured' && verdict !== 'inconclusive')
    if (decided.length === 0) return
    this.#last = {
      head,
      content: this.content,
      results: new Map(decided.map((each) => [each.name, copyOf(each)])),
    }
  }

  discard(): void {
    this.#base?.surveyed.run.discard()
    this.#base = this.#last = undefined
  }
}
