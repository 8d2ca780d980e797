// The one judge of pairs.
import type { Case, Probes, Problem, Reading } from '../../model/case.js'
import type { Metric } from '../../model/metric.js'
import { onBoth, SIDES, type Pair, type SideName } from '../../model/pair.js'
import type { Watched } from '../../model/protocol.js'
import {
  ENOUGH_PAIRS,
  FEWEST_PAIRS,
  JIT_ALLOWANCE,
  MEANINGLESS_WIDTH,
  PLAIN,
  RARE_PROCESS,
  SINGLE_TIMING,
  WIDEST_RATIO,
} from '../constants.js'
import { mean, median, sum } from '../summary.js'
import { verdictOf, widened, type Rule } from './sequential.js'
import { judgeCosts, type Cost, type Judged } from './timing.js'
import { Watch } from './watch.js'

/** A case that has been missing from this many rounds is not waited for. */
const MOST_ABSENCES = 2

/** One case on its way to a verdict. */
export class Trial {
  readonly case: Case
  readonly metric: Metric
  readonly rule: Rule
  /** Those that the verdict rests on. */
  pairs: Pair<Reading>[] = []
  judged: Judged | undefined
  /** What its pairs must be like, where the usual ones have proved unable to tell. */
  probes: Pick<Probes, 'watch' | 'afresh'> = {}
  /**
   * Milliseconds: what it added to its last round without a watch, what starting that round took, and its share of
   * all rounds. `lanes` is the pairs that a round gives it.
   */
  readonly effort = { round: 0, start: 0, total: 0, lanes: 1 }
  /** Whether more time would not have decided it. */
  final = false
  /** Why nothing can be said, once it is concluded. */
  notJudged: string | undefined
  problem: Problem | undefined
  readonly #share: number
  #watch = new Watch()
  #absences = 0
  /** Pairs that were compiled afresh, until there are enough to take over. Set once they are wanted. */
  #afresh: Pair<Reading>[] | undefined

  /** `share` is its part of the budget, in nanoseconds. */
  constructor(tried: Case, metric: Metric, rule: Rule, share = Infinity) {
    this.#share = share
    this.case = tried
    this.metric = metric
    this.rule = { ...rule, threshold: Math.max(rule.threshold, tried.blur ?? 0) }
  }

  /** Whether it needs more pairs. */
  get open(): boolean {
    if (this.final || this.#absences >= MOST_ABSENCES) return false
    if (!this.judged || this.judged.verdict === 'inconclusive' || this.awaitsWatch) return true
    return this.judged.verdict !== 'slower' && !this.#isOverrun && this.pairs.length < this.pairsToPass
  }

  /** A slowdown in some processes only shows in none of a few. So a pass takes more pairs while they are cheap. */
  get pairsToPass(): number {
    if (this.metric.exact || this.case.runner.method === 'in-process') return ENOUGH_PAIRS
    const all = Math.log(1 - this.rule.confidence) / Math.log(1 - 1 / ENOUGH_PAIRS)
    return this.effort.total < RARE_PROCESS ? Math.max(ENOUGH_PAIRS, all) : ENOUGH_PAIRS
  }

  /** The nanoseconds for which its harness would call it. Zero if its pairs take that long anyway. */
  get span(): number {
    const last = this.pairs.at(-1)
    if (!last || this.metric.exact || this.probes.watch || this.isCut) return 0
    const span = Math.min(last.base.span ?? 0, last.head.span ?? 0)
    return span > Math.max(last.base.counted ?? 0, last.head.counted ?? 0) ? span : 0
  }

  /** Whether no long run has yet borne out its windows. */
  get awaitsWatch(): boolean {
    return this.span > 0 && !this.#watch.confirms(this.judged!, this.rule.threshold)
  }

  /** What its next pairs are to be like. */
  get next(): Trial['probes'] {
    return this.#afresh ? { ...this.probes, afresh: true } : this.probes
  }

  /** The watch that is due, once there is an estimate to hold it against. */
  get spot(): Watched | undefined {
    if (this.pairs.length < FEWEST_PAIRS || !this.awaitsWatch) return undefined
    // Watching both sides must not use up its share of a budget. Any doubt then gets the full watch.
    return 2 * this.span > this.#share && !this.#watch.isBegun ? 'head' : 'both'
  }

  /** The sides that mostly cost no more than an empty call. */
  get emptySides(): SideName[] {
    if (this.metric.exact || !this.pairs.some(({ base, head }) => base.isEmpty || head.isEmpty)) return []
    return SIDES.filter(
      (side) => 2 * this.pairs.filter((pair) => pair[side].isEmpty).length >= this.pairs.length,
    )
  }

  /** Whether a side was ever stopped before its end. */
  get isCut(): boolean {
    return SIDES.some((side) => this.#isCut(side))
  }

  /** Whether all its pairs share what the JIT happened to do. */
  get isBiased(): boolean {
    return this.case.sharesJit === true && !this.metric.exact && !this.probes.afresh
  }

  /** Whether its waiting grew by more than its CPU time changed. */
  get waitsMore(): boolean {
    const cpu = this.growth(({ cpu, time }) => cpu ?? time)
    return this.growth(({ waiting = 0 }) => waiting) > Math.abs(cpu)
  }

  /**
   * What each side costs. Every reading of the base weighs by how long it was counted, and the new time follows from
   * the old. Bytes do not drift, and may be zero.
   */
  get costs(): Pair<number> {
    const { observations, ratio, metric } = this.judged!
    if (observations.length === 0) return { base: 0, head: 0 }
    const means = onBoth((side) => mean(observations.map((each) => each[side])))
    if (metric === 'alloc' || means.base === 0) return means
    if (this.case.kind !== 'call') return { base: means.base, head: means.base * ratio }
    const readings = [
      ...this.pairs.map(({ base }) => base),
      ...(this.probes.watch ? [] : this.#watch.baseReadings),
    ]
    const base =
      sum(readings.map(({ values, counted = 1 }) => values.time * counted)) /
      sum(readings.map(({ counted = 1 }) => counted))
    return { base, head: base * ratio }
  }

  /** What the head has more of this than the base, on average. */
  growth(of: (values: Reading['values']) => number): number {
    return mean(this.pairs.map(({ base, head }) => of(head.values) - of(base.values)))
  }

  restart(): void {
    this.pairs = []
    this.judged = undefined
    this.#watch = new Watch()
  }

  /** Takes a round's pairs, which were run as `next` and `spot` asked. */
  add(pairs: Pair<Reading>[]): void {
    if (pairs.length === 0) return void this.#absences++
    if (this.case.kind === 'test' && this.pairs.length === 0) this.#allowForBlur(pairs)
    this.#watch.add(pairs, this.spot ?? 'both')
    if (this.#afresh && !this.probes.afresh) return this.#addAfresh(pairs)
    this.pairs = this.probes.watch ? [...this.#watch.pairs] : [...this.pairs, ...pairs]
    this.#judge()
    if (!this.awaitsWatch || !this.#watch.canJudge) return
    // The windows miss something, so from now on only long pairs count.
    this.probes = { ...this.probes, watch: true }
    this.pairs = [...this.#watch.pairs]
    this.#judge()
  }

  /** Fixes the verdict. `problem` is what an audit of the runs found. */
  conclude(problem: Problem | undefined, interrupted: boolean): void {
    this.judged ??= {
      verdict: 'inconclusive',
      ratio: 1,
      interval: [1 / WIDEST_RATIO, WIDEST_RATIO],
      detectable: WIDEST_RATIO,
      spread: 0,
      metric: this.#clock(),
      observations: [],
    }
    this.problem = problem
    this.notJudged = problem?.reason ?? this.#whyNothingIsKnown(interrupted)
    if (this.notJudged || (this.awaitsWatch && this.judged.verdict === 'same'))
      this.judged = { ...this.judged, verdict: 'inconclusive' }
  }

  /** Takes more pairs after the verdict. The later interval stands in if it is narrower and says the same. */
  narrow(pairs: Pair<Reading>[]): void {
    const decided = this.judged!
    this.pairs.push(...pairs.map((pair) => onBoth((side) => ({ ...pair[side], ...pair[side].watched }))))
    const later = this.#estimate()
    const width = ({ interval: [low, high] }: Judged): number => high / low
    const judged = this.isBiased ? this.#allowForJit(later) : later
    if (judged.verdict === decided.verdict && width(judged) < width(decided)) this.judged = judged
  }

  /** The earlier pairs stand, with their allowance, until these say more. */
  #addAfresh(pairs: Pair<Reading>[]): void {
    if (this.#afresh!.push(...pairs) < ENOUGH_PAIRS) return
    this.probes = this.next
    this.pairs = this.#afresh!
    this.#judge()
  }

  #judge(): void {
    const judged = this.#estimate()
    this.judged = this.isBiased ? this.#allowForJit(judged) : judged
    if (this.emptySides.length === 2) {
      // What differs between two empty calls is how V8 happened to lay them out.
      this.judged = { ...judged, verdict: 'inconclusive' }
      this.final = this.pairs.length >= FEWEST_PAIRS
      return
    }
    const isTight = judged.interval[1] / judged.interval[0] < 1 + JIT_ALLOWANCE
    if (!this.isBiased || this.judged.verdict !== 'inconclusive' || !isTight || this.awaitsWatch) return
    // Only the allowance keeps it from a verdict, and no more of these pairs would help.
    this.final = !this.case.runner.canRecompile || this.probes.watch === true
    if (!this.final) this.#afresh ??= []
  }

  #estimate(): Judged {
    const costs = this.pairs.map((pair) => onBoth((side) => this.#costOf(pair[side])))
    const judged = judgeCosts(this.#clock(), costs, this.rule)
    let [low, high] = judged.interval
    if (this.#isOverrun) {
      const ratios = this.pairs.map(({ base, head }) => head.values.time / base.values.time)
      low = Math.max(low, Math.min(...ratios) / PLAIN.factor)
      high = Math.min(high, Math.max(...ratios) * PLAIN.factor)
    }
    // What was stopped would have cost more, by any amount.
    if (this.#isCut('head')) high = judged.ratio * WIDEST_RATIO
    if (this.#isCut('base')) low = judged.ratio / WIDEST_RATIO
    if (low === judged.interval[0] && high === judged.interval[1]) return judged
    return {
      ...judged,
      interval: [low, high],
      verdict: verdictOf(judged.ratio, [low, high], this.rule.threshold),
    }
  }

  /** Whether one side ran on for long, at many times the other's cost, in every pair and more than once. */
  get #isOverrun(): boolean {
    const overruns = (side: SideName, other: SideName): boolean =>
      this.pairs.every(
        (pair) => pair[side].values.time > Math.max(PLAIN.time, PLAIN.factor * pair[other].values.time),
      )
    return (
      !this.metric.exact && this.pairs.length > 1 && (overruns('head', 'base') || overruns('base', 'head'))
    )
  }

  #isCut(side: SideName): boolean {
    return this.pairs.some((pair) => pair[side].isCut)
  }

  #allowForJit(judged: Judged): Judged {
    return widened(judged, 1 + JIT_ALLOWANCE, 1 + JIT_ALLOWANCE, this.rule.threshold)
  }

  /** A test is timed once, so the briefer it is, the less it can show. */
  #allowForBlur(pairs: Pair<Reading>[]): void {
    const time = Math.max(1, median(pairs.map(({ base }) => base.values.time)))
    this.rule.threshold = Math.max(this.rule.threshold, Math.ceil((100 * SINGLE_TIMING.blur) / time) / 100)
  }

  #clock(): Judged['metric'] {
    return this.metric.name === 'time' ? this.case.runner.clock : 'alloc'
  }

  /** A command's CPU time is judged beside its total, unless the sides met different machines. */
  #costOf({ values }: Reading): Cost {
    const { kind, runner } = this.case
    const hasCpu = this.metric.name === 'time' && kind === 'process' && runner.method !== 'alternate'
    return { total: values[this.metric.name]!, cpu: hasCpu ? values.cpu : undefined }
  }

  #whyNothingIsKnown(interrupted: boolean): string | undefined {
    if (this.emptySides.length === 2) return 'It costs no more than an empty call.'
    const {
      verdict,
      ratio,
      interval: [low, high],
    } = this.judged!
    const long = this.#watch.ratio
    const limit = 1 + this.rule.threshold
    if (this.awaitsWatch && long !== undefined && long > limit !== ratio > limit)
      return `It was ${long > limit ? '' : 'not '}slower over a long run, unlike over short ones, and the time ran out before that was settled. Raise the budget.`
    if (verdict !== 'inconclusive' || high / low < MEANINGLESS_WIDTH) return undefined
    const pairs = this.pairs.length
    const counted = `${pairs} ${pairs === 1 ? 'pair' : 'pairs'}`
    if (interrupted) return `The run was stopped after ${counted}.`
    if (pairs === 0 && this.#absences > 0) return 'It ran once on each side, and then no more.'
    return pairs < ENOUGH_PAIRS
      ? `There was time for ${pairs === 0 ? 'no pair' : `only ${counted}`}. Raise the budget, or leave it out.`
      : `Its ${counted} disagree too much. Make the workload repeatable.`
  }
}
