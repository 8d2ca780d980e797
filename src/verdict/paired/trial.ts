// The one judge of pairs.
import type { Case, Problem, Reading } from '../../model/case.js'
import type { Metric } from '../../model/metric.js'
import { onBoth, SIDES, type Pair, type SideName } from '../../model/pair.js'
import {
  FEWEST_PAIRS,
  FEWEST_PAIRS_IN_PROCESS,
  MEANINGLESS_WIDTH,
  SINGLE_TIMING,
  WIDEST_RATIO,
} from '../constants.js'
import { median, trimmedMean } from '../summary.js'
import { allowForJitBias, isWithinJitBias } from './jit-bias.js'
import { lookShare, mayBeSlower, settledAt, type Rule } from './sequential.js'
import { judgeCosts, type Cost, type Judged } from './timing.js'

/** A case that has been missing from this many rounds is not waited for. */
const MOST_ABSENCES = 2

/** On a slow machine the usual time gives too few pairs to rule out what a rule settles for. */
const PAIRS_TO_SETTLE = 16

/** One case on its way to a verdict. */
export class Trial {
  readonly case: Case
  readonly metric: Metric
  readonly rule: Rule
  pairs: Pair<Reading>[] = []
  judged: Judged | undefined
  /** Whether it needs more pairs. */
  open = true
  /** Whether more time would not have decided it. */
  final = false
  /** Why nothing can be said, once it is concluded. */
  notJudged: string | undefined
  problem: Problem | undefined
  #costs: Pair<Cost>[] = []
  #absences = 0

  constructor(tried: Case, metric: Metric, rule: Rule) {
    this.case = tried
    this.metric = metric
    this.rule = { ...rule, threshold: Math.max(rule.threshold, tried.blur ?? 0) }
  }

  /** The sides that mostly cost no more than an empty call. */
  get emptySides(): SideName[] {
    if (this.metric.exact || !this.pairs.some(({ base, head }) => base.isEmpty || head.isEmpty)) return []
    return SIDES.filter(
      (side) => 2 * this.pairs.filter((pair) => pair[side].isEmpty).length >= this.pairs.length,
    )
  }

  get isBiased(): boolean {
    return this.case.sharesJit === true && !this.metric.exact
  }

  /** Whether its waiting grew by more than its CPU time changed. */
  get waitsMore(): boolean {
    const cpu = this.growth(({ cpu, time }) => cpu ?? time)
    return this.growth(({ waiting = 0 }) => waiting) > Math.abs(cpu)
  }

  /** What the head typically has more of this than the base. */
  growth(of: (values: Reading['values']) => number): number {
    return trimmedMean(this.pairs.map(({ base, head }) => of(head.values) - of(base.values))).mean
  }

  restart(): void {
    this.pairs = []
    this.#costs = []
    this.judged = undefined
    this.open = true
  }

  /**
   * Takes a round's pairs. It closes only at one of the rule's looks or at a deadline, since an interval
   * holds nowhere else. In `overtime` it also closes once it no longer looks like a slowdown, and if time is
   * `scarce`, once its estimate is within the threshold.
   */
  add(
    pairs: Pair<Reading>[],
    { due, overtime, scarce }: Record<'due' | 'overtime' | 'scarce', boolean>,
  ): void {
    const before = this.pairs.length
    this.#take(pairs)
    if (pairs.length === 0 && ++this.#absences >= MOST_ABSENCES) this.open = false
    if (pairs.length === 0) return
    // A round on many cores may pass several looks. The last knows most.
    let look = this.pairs.length
    while (!due && look > before && lookShare(look) === 0) look--
    if (!due && this.case.runner.method === 'in-process' && look < FEWEST_PAIRS_IN_PROCESS) return
    if (look > before) {
      this.#judge(look, due)
      this.#settle()
      const isUndecided = this.judged!.verdict === 'inconclusive' && !this.final
      const isEarly = this.rule.settleFor !== undefined && look < PAIRS_TO_SETTLE
      const givesWay = scarce && look >= FEWEST_PAIRS && this.judged!.ratio <= 1 + this.rule.threshold
      this.open =
        isUndecided && !givesWay && (!overtime || isEarly || mayBeSlower(this.judged!, this.rule.threshold))
    }
    if (this.open && (look === before || look < this.pairs.length)) this.#judge(this.pairs.length, false)
  }

  /** Fixes the verdict. `problem` is what an audit of the runs found. */
  conclude(problem: Problem | undefined, interrupted: boolean): void {
    const interval: Judged['interval'] = [1 / WIDEST_RATIO, WIDEST_RATIO]
    const metric = this.#clock()
    this.judged ??= {
      verdict: 'inconclusive',
      ratio: 1,
      interval,
      detectable: WIDEST_RATIO,
      metric,
      observations: [],
    }
    this.problem = problem
    if (problem) this.notJudged = problem.reason
    else if (this.emptySides.length === 2) this.notJudged = 'It costs no more than an empty call.'
    else if (this.judged.verdict === 'inconclusive')
      this.notJudged = whyNothingIsKnown(this.judged, interrupted)
    if (this.notJudged) this.judged = { ...this.judged, verdict: 'inconclusive' }
  }

  /**
   * Takes more pairs after the verdict. The intervals of all looks hold at once, so a later one may stand in
   * for an earlier. It does if it is narrower and says the same.
   */
  narrow(pairs: Pair<Reading>[]): void {
    const [decided, final] = [this.judged!, this.final]
    let look = this.#take(pairs)
    while (look > 0 && lookShare(look) === 0) look--
    if (look <= decided.observations.length) return
    this.#judge(look, false)
    const width = ({ interval: [low, high] }: Judged): number => high / low
    if (this.judged!.verdict !== decided.verdict || width(this.judged!) > width(decided))
      this.judged = decided
    this.final = final
  }

  #take(pairs: Pair<Reading>[]): number {
    if (this.case.kind === 'test' && this.pairs.length === 0 && pairs.length > 0) {
      // A test is timed once, so the briefer it is, the less it can show.
      const blur = Math.ceil(
        (100 * SINGLE_TIMING.blur) / Math.max(1, median(pairs.map(({ base }) => base.values.time))),
      )
      this.rule.threshold = Math.max(this.rule.threshold, blur / 100)
    }
    this.#costs.push(...pairs.map((pair) => onBoth((side) => this.#costOf(pair[side]))))
    return this.pairs.push(...pairs)
  }

  #settle(): void {
    const judged = this.judged!
    const threshold = judged.verdict === 'inconclusive' && !this.final && settledAt(judged, this.rule)
    if (!threshold) return
    this.rule.threshold = Math.max(this.rule.threshold, threshold)
    this.judged = { ...judged, verdict: 'same' }
  }

  #judge(pairs: number, due: boolean): void {
    const judged = judgeCosts(this.#clock(), this.#costs.slice(0, pairs), this.rule, due)
    const { threshold } = this.rule
    this.judged = this.isBiased ? { ...judged, ...allowForJitBias(judged, threshold) } : judged
    this.final = this.isBiased && isWithinJitBias(judged, threshold)
    // What differs between two empty calls is how V8 happened to lay them out.
    if (this.emptySides.length < 2) return
    this.judged = { ...judged, verdict: 'inconclusive' }
    this.final = pairs >= FEWEST_PAIRS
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
}

function whyNothingIsKnown(
  { interval: [low, high], observations }: Judged,
  interrupted: boolean,
): string | undefined {
  const pairs = observations.length
  if (high / low < MEANINGLESS_WIDTH) return undefined
  const counted = `${pairs} ${pairs === 1 ? 'pair' : 'pairs'}`
  if (interrupted) return `The run was stopped after ${counted}.`
  if (pairs === 0) return 'It ran once on each side, and then no more.'
  return pairs < FEWEST_PAIRS
    ? `There was time for only ${counted}. Raise the budget, or leave it out.`
    : `Its ${counted} disagree too much. Make the workload repeatable.`
}
