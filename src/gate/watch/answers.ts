// Compares the current working tree for `--watch`, reusing earlier results where it can.
import { join } from 'node:path'
import { changeBetween } from '../../checkout/change.js'
import type { Commit } from '../../checkout/git/repository.js'
import type { Prepared, Project, ProjectOptions } from '../../checkout/project.js'
import type { Benchmark } from '../../config/benchmark.js'
import type { Comparison } from '../../verdict/result.js'
import type { Measured } from '../session/commands.js'
import { DEFERRED } from '../session/comparison.js'
import { Saves } from '../session/saves.js'
import { measureSuite, withCheckouts, type Base } from '../suite.js'
import { hashOf } from './changes.js'
import { withLastSave } from './last-save.js'

/** `--watch` blocks no merge, and this lower confidence often saves a round of pairs. */
const CONFIDENCE = 0.95
/** The answers for this many states of the tree are kept, so that an undo is answered at once. */
const REMEMBERED = 8

export interface Answer extends Measured {
  /** Set if the tree was in this state before, so that nothing ran. */
  remembered?: boolean
  /** Set if the save affects so many benchmarks that this answer covers only some, and a second one follows. */
  partial?: boolean
}

export class Answers {
  readonly #benchmarks: (Benchmark & { saves: Saves })[]
  readonly #options: ProjectOptions
  readonly #own: string[]
  readonly #known = new Map<string, Measured>()
  /** The first answer resolves this to a commit, so that later commits do not move the base. */
  #base: Base
  #isReady = false
  #last: Comparison[] = []

  /** `own` lists the files that hotdiff writes itself. */
  constructor(base: Base, benchmarks: Benchmark[], options: ProjectOptions, own: string[]) {
    this.#base = base
    this.#benchmarks = benchmarks.map((benchmark) => ({
      ...benchmark,
      confidence: benchmark.confidence ?? CONFIDENCE,
      aim: 'save',
      saves: new Saves(),
    }))
    this.#options = options
    this.#own = own
  }

  /**
   * Measures and calls `tell`. `signal` cancels the run, except during the first install, which the next save would
   * only have to restart.
   */
  async next(signal: AbortSignal, tell: (answer: Answer) => Promise<void>): Promise<void> {
    const options = { ...this.#options, ...(this.#isReady && { signal }) }
    const before = this.#last
    await withCheckouts(this.#base, undefined, this.#benchmarks, options, async (project, sides) => {
      const { commit, label } = sides[0].revision
      this.#base = { commit, label } satisfies Commit
      this.#isReady = true
      for (const isFirstAnswer of [true, false]) {
        for (const { saves } of this.#benchmarks) saves.isFirstAnswer = isFirstAnswer
        const answer = await this.#answer(project, sides, signal)
        signal.throwIfAborted()
        if (answer.failures.length === 0) this.#last = answer.results
        const partial = answer.results.some(({ notJudged }) => notJudged === DEFERRED)
        await tell({ ...answer, results: withLastSave(answer.results, before), ...(partial && { partial }) })
        if (!partial) return
      }
    })
  }

  discard(): void {
    for (const { saves } of this.#benchmarks) saves.discard()
  }

  async #answer(project: Project, sides: Prepared[], signal: AbortSignal): Promise<Answer> {
    const { files, trees, baseKey } = await changeBetween(sides[0], sides[1], project.repository.root)
    const edited = files.filter((file) => !this.#own.includes(file)).sort()
    const content = new Map(edited.map((file) => [file, hashOf(join(trees.head, file))]))
    const key = JSON.stringify([baseKey, ...content])
    const known = this.#known.get(key)
    if (known) return { ...known, remembered: true }

    for (const { saves } of this.#benchmarks) saves.content = content
    const benchmarks = this.#benchmarks.map((benchmark) => ({ ...benchmark, signal }))
    const { isSplit: _, ...measured } = await measureSuite(project, sides, benchmarks)
    signal.throwIfAborted()
    // `--watch` usually starts with no change, so this warning would only be noise.
    for (const result of measured.results)
      result.warnings = result.warnings.filter(({ code }) => code !== 'same-commit')
    if (
      measured.failures.length === 0 &&
      measured.results.every(({ verdict }) => verdict !== 'inconclusive')
    ) {
      this.#known.set(key, measured)
      // Evict the second oldest. The oldest is the starting state, which users return to most often.
      if (this.#known.size > REMEMBERED) this.#known.delete([...this.#known.keys()][1])
    }
    return measured
  }
}
