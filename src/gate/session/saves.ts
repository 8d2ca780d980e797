// What `--watch` remembers about one command from one save to the next.
import type { Case } from '../../model/case.js'
import type { Change } from '../../model/trace.js'
import { aFewOf } from '../../plan/selection.js'
import type { Surveyed } from '../../run/readers/reader.js'
import { copyOf, type Comparison } from '../../verdict/result.js'

/** A hash of each file that differs from the base. */
export type Content = Map<string, string>

/** If a save reaches more than `most` cases, its first answer is about `first` of them. */
const FIRST_ANSWER = { most: 6, first: 3 }

interface Last {
  head: Surveyed
  content: Content
  results: Map<string, Comparison>
}

export class Saves {
  /** The content of the current save. */
  content: Content = new Map()
  /** Whether this answer may leave cases to a second one. */
  isFirstAnswer = false
  #base: { key: string; surveyed: Surveyed } | undefined
  #last: Last | undefined

  /** The base is surveyed once, and that survey is reused for as long as its checkout stays the same. */
  async base({ baseKey, trees }: Change, survey: () => Promise<Surveyed>): Promise<Surveyed> {
    const key = `${baseKey} ${trees.base}`
    if (this.#base?.key !== key) {
      this.discard()
      this.#base = { key, surveyed: await survey() }
    }
    const { surveyed } = this.#base
    return { ...surveyed, run: { ...surveyed.run, discard() {} } }
  }

  /** The last save that was measured, and the files in which the current save differs from it. */
  get last(): (Last & { files: string[] }) | undefined {
    const last = this.#last
    if (!last) return undefined
    const paths = new Set([...last.content.keys(), ...this.content.keys()])
    return { ...last, files: [...paths].filter((path) => last.content.get(path) !== this.content.get(path)) }
  }

  /** The reached cases that can wait for a second answer. Those that changed most at the last save go first, as the user is working on them. */
  deferred(reached: readonly Case[]): Case[] {
    if (!this.isFirstAnswer || reached.length <= FIRST_ANSWER.most) return []
    const change = ({ id }: Case): number => {
      const { verdict = 'same', ratio = 1 } = this.#last?.results.get(id) ?? {}
      return verdict === 'same' ? 0 : Math.abs(Math.log(ratio))
    }
    const changed = reached.filter(change).sort((a, b) => change(b) - change(a))
    const runningEdits = reached.filter(({ edits }) => edits?.length)
    const first = new Set([
      ...changed,
      ...aFewOf(runningEdits, FIRST_ANSWER.first),
      ...aFewOf(reached, FIRST_ANSWER.first),
    ])
    const chosen = [...first].slice(0, FIRST_ANSWER.first)
    return reached.filter((each) => !chosen.includes(each))
  }

  /** Remembers the decided results. An inconclusive one is measured again at the next save. */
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
