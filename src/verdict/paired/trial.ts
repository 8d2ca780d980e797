import { FEWEST_PAIRS } from '../constants.js'
import { lookShare, mayBeSlower, settledAt, type Rule } from './sequential.js'
import { judgeCosts, type Cost, type Judged } from './timing.js'
import type { Pair } from '../../run/schedules/pair.js'
import type { Benchmark, Source } from '../../run/source.js'

/** A benchmark that has been missing from this many rounds is not waited for. */
const MOST_ABSENCES = 2
/** On a slow machine the usual time gives too few pairs to rule out what a rule settles for. */
const PAIRS_TO_SETTLE = 16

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
   * holds nowhere else. In `overtime` it also closes once it no longer looks like a slowdown, and if time is
   * `scarce`, once its estimate is within the threshold.
   */
  add(pairs: Pair<Cost>[], { due, overtime, scarce }: Record<'due' | 'overtime' | 'scarce', boolean>): void {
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
      this.#settle()
      const isUndecided = this.judged!.verdict === 'inconclusive' && !this.final
      const isEarly = this.rule.settleFor !== undefined && look < PAIRS_TO_SETTLE
      const givesWay = scarce && look >= FEWEST_PAIRS && this.judged!.ratio <= 1 + this.rule.threshold
      this.open =
        isUndecided && !givesWay && (!overtime || isEarly || mayBeSlower(this.judged!, this.rule.threshold))
    }
    if (this.open && (look === before || look < this.#pairs.length)) this.#judge(this.#pairs.length, false)
  }

  /**
   * Takes more pairs after the verdict. The intervals of all looks hold at once, so a later one may stand in
   * for an earlier. It does if it is narrower and says the same.
   */
  narrow(pairs: Pair<Cost>[]): void {
    const [decided, final] = [this.judged!, this.final]
    let look = this.#pairs.push(...pairs)
    while (look > 0 && lookShare(look) === 0) look--
    if (look <= decided.observations.length) return
    this.#judge(look, false)
    const width = ({ interval: [low, high] }: Judged): number => high / low
    if (this.judged!.verdict !== decided.verdict || width(this.judged!) > width(decided))
      this.judged = decided
    this.final = final
  }

  #settle(): void {
    const judged = this.judged!
    const threshold = judged.verdict === 'inconclusive' && !this.final && settledAt(judged, this.rule)
    if (!threshold) return
    this.rule.threshold = Math.max(this.rule.threshold, threshold)
    this.judged = { ...judged, verdict: 'same' }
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
