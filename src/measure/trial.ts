import { lookShare, mayBeSlower, type Rule } from '../verdict/sequential.js'
import { judgeCosts, type Cost, type Judged } from '../verdict/timing.js'
import type { Pair } from './schedules/pair.js'
import type { Benchmark, Source } from './source.js'

/** A benchmark that has been missing from this many rounds is not waited for. */
const MOST_ABSENCES = 2

/** One benchmark on its way to a verdict. */
export class Trial {
  readonly name: string
  readonly source: Source
  readonly rule: Rule
  judged: Judged | undefined
  /** Whether it needs more pairs. */
  open = true
  /** Whether more time would not have decided it. */
  final = false
  #pairs: Pair<Cost>[] = []
  #absences = 0

  constructor({ name, blur = 0 }: Benchmark, source: Source, rule: Rule) {
    this.name = name
    this.source = source
    this.rule = { ...rule, threshold: Math.max(rule.threshold, blur) }
  }

  restart(): void {
    this.#pairs = []
    this.judged = undefined
    this.open = true
  }

  /**
   * Takes a round's pairs. It closes only at one of the rule's looks or at a deadline, since an interval
   * holds nowhere else. In `overtime` it also closes once it no longer looks like a slowdown.
   */
  add(pairs: Pair<Cost>[], { due, overtime }: { due: boolean; overtime: boolean }): void {
    const before = this.#pairs.length
    this.#pairs.push(...pairs)
    if (pairs.length === 0 && ++this.#absences >= MOST_ABSENCES) this.open = false
    if (pairs.length === 0) return
    // A round on many cores may pass several looks. The last knows most.
    let look = this.#pairs.length
    while (!due && look > before && lookShare(look) === 0) look--
    if (!due && look < (this.source.fewestPairs ?? 0)) return
    if (look > before) {
      this.#judge(look, due)
      const isUndecided = this.judged!.verdict === 'inconclusive' && !this.final
      this.open = isUndecided && (!overtime || mayBeSlower(this.judged!, this.rule.threshold))
    }
    if (this.open && (look === before || look < this.#pairs.length)) this.#judge(this.#pairs.length, false)
  }

  #judge(pairs: number, due: boolean): void {
    const judged = judgeCosts(this.source.metric, this.#pairs.slice(0, pairs), this.rule, due)
    const { final = false, ...reviewed } = this.source.review?.(this.name, judged) ?? {
      ...judged,
      final: false,
    }
    this.judged = reviewed
    this.final = final
  }
}
