// A trial collects the pairs of one case, and decides whether it needs more and what its verdict is.
// An ordinary pair times a short window of calls. A trial changes to another kind of pair in two situations.
// If a long run disagrees with the windows, only long runs count from then on (see long-runs.ts). If two
// functions in one process differ by no more than the JIT could cause, V8 compiles them again for each pair.
import type { Case, Probes, Problem, Reading } from '../../model/case.js'
import type { Memory } from '../../model/memory.js'
import type { Metric } from '../../model/metric.js'
import { onBoth, SIDES, type Pair, type SideName } from '../../model/pair.js'
import type { LongRunSides } from '../../model/protocol.js'
import {
  ENOUGH_PAIRS,
  FEWEST_PAIRS,
  JIT_ALLOWANCE,
  MEANINGLESS_WIDTH,
  RARE_PROCESS,
  SINGLE_TIMING,
  WIDEST_RATIO,
} from '../constants.js'
import { mean, median } from '../summary.js'
import { clockOf, estimateOf, isOverrun, pooledTime, wasCut } from './estimate.js'
import { widened, widthOf, type Rule } from './sequential.js'
import type { Judged } from './timing.js'
import { longRunOf, LongRuns } from './long-runs.js'

/** A case that fails to run in this many rounds gets no more. */
const MOST_ABSENCES = 2

export function hasChanged({ open, judged }: Trial): boolean {
  return !open && (judged?.verdict === 'slower' || judged?.verdict === 'faster')
}

/**
 * Holm's correction: a case that is known to have changed cannot raise a false alarm, so only the others
 * share the chance of one.
 */
export function shareAlarms(trials: readonly Trial[], suiteSize: number): void {
  const changed = trials.filter(hasChanged)
  for (const { open, rule } of trials) if (open) rule.suiteSize = suiteSize - changed.length
}

/** One case on its way to a verdict. */
export class Trial {
  readonly case: Case
  readonly metric: Metric
  readonly rule: Rule
  /** The pairs that the verdict is based on. */
  pairs: Pair<Reading>[] = []
  judged: Judged | undefined
  /** The readings of the brief memory checks. */
  readonly memory: Pair<Memory>[] = []
  /** The kind of those pairs, if ordinary ones could not decide the case. */
  probes: Pick<Probes, 'longRun' | 'recompiled'> = {}
  /**
   * Its costs in milliseconds. `round` is what it added to its last round that had no long run, `start` is
   * that round's start-up, and `total` is its share of all rounds. `lanes` is the number of pairs that it
   * gets in a round.
   */
  readonly effort = { round: 0, start: 0, total: 0, lanes: 1 }
  /** Set if more pairs would not decide it. */
  final = false
  /** Set once there is no time left for its long run. */
  skipsLongRun = false
  /** Set if only the size of its change is wanted, whatever the verdict. */
  isSized = false
  /** The reason why its figures mean nothing, if so. `conclude` sets it. */
  notJudged: string | undefined
  problem: Problem | undefined
  readonly #share: number
  #longRuns = new LongRuns()
  #absences = 0
  /** Set once recompiled pairs are wanted. It collects them until there are enough to replace the others. */
  #recompiled: Pair<Reading>[] | undefined

  /** `share` is this case's part of the budget, in nanoseconds. */
  constructor(tried: Case, metric: Metric, rule: Rule, share = Infinity) {
    this.case = tried
    this.metric = metric
    this.rule = { ...rule, threshold: Math.max(tried.threshold ?? rule.threshold, tried.resolution ?? 0) }
    this.#share = share
  }

  /** Whether it needs more pairs. */
  get open(): boolean {
    if (this.final || this.#absences >= MOST_ABSENCES) return false
    if (this.isSized) return this.pairs.length < ENOUGH_PAIRS || this.lacksPrecision
    if (!this.judged || this.judged.verdict === 'inconclusive' || (this.needsLongRun && !this.skipsLongRun))
      return true
    if (this.lacksPrecision) return true
    return (
      this.judged.verdict !== 'slower' && !isOverrun(this.pairs) && this.pairs.length < this.#pairsToPass()
    )
  }

  /** Whether its interval is wider than was asked for. More pairs cannot narrow it if a side was stopped early. */
  get lacksPrecision(): boolean {
    const { precision = Infinity } = this.rule
    return this.judged !== undefined && widthOf(this.judged) > precision && !this.isCut
  }

  /** The kind of pair to run next. */
  get next(): Trial['probes'] {
    return this.#recompiled ? { recompiled: true } : this.probes
  }

  /**
   * The length of its long run in nanoseconds, which is how long its harness would call it. Zero if it needs
   * none.
   */
  get span(): number {
    const last = this.pairs.at(-1)
    if (!last || this.metric.exact || this.probes.longRun || this.#recompiled || this.isCut) return 0
    const span = Math.min(last.base.span ?? 0, last.head.span ?? 0)
    return this.pairs.some(({ base, head }) => span > Math.max(base.counted ?? 0, head.counted ?? 0))
      ? span
      : 0
  }

  /** Whether it still needs a long run that agrees with its short windows. */
  get needsLongRun(): boolean {
    return this.span > 0 && !this.#longRuns.confirms(this.judged!, this.rule.threshold)
  }

  /** Which sides need a long run in the next round. None do until there is an estimate to compare it with. */
  get spotCheck(): LongRunSides | undefined {
    if (this.pairs.length < FEWEST_PAIRS || !this.needsLongRun || this.skipsLongRun) return undefined
    // If a long run of both sides would exceed its share of the budget, try the head alone. If that
    // disagrees, run both.
    return 2 * this.span > this.#share && this.#longRuns.ratio === undefined ? 'head' : 'both'
  }

  /** The sides that cost no more than an empty call in at least half of the pairs. */
  get emptySides(): SideName[] {
    if (this.metric.exact || this.pairs.length === 0) return []
    return SIDES.filter(
      (side) => 2 * this.pairs.filter((pair) => pair[side].isEmpty).length >= this.pairs.length,
    )
  }

  /** Whether a side was ever stopped before its end. */
  get isCut(): boolean {
    return SIDES.some((side) => wasCut(this.pairs, side))
  }

  /** Whether all its pairs ran the same compiled code, so that the JIT's luck does not average out. */
  get isBiased(): boolean {
    return this.case.sharesJit === true && !this.metric.exact && !this.probes.recompiled
  }

  /** Whether its waiting grew by more than its CPU time changed. */
  get waitsMore(): boolean {
    const cpu = this.growth(({ cpu, time }) => cpu ?? time)
    return this.growth(({ waiting = 0 }) => waiting) > Math.abs(cpu)
  }

  /**
   * The cost of each side. For a call, the base's includes the long runs, and the head's is derived from the
   * ratio.
   */
  get costs(): Pair<number> {
    const { observations, ratio } = this.judged!
    if (observations.length === 0) return { base: 0, head: 0 }
    if (this.case.kind !== 'call' || this.metric.exact)
      return onBoth((side) => mean(observations.map((each) => each[side])))
    const base = pooledTime([...new Set([...this.pairs, ...this.#longRuns.pairs])].map((pair) => pair.base))
    return { base, head: base * ratio }
  }

  /** The mean difference between the head and the base in this value. */
  growth(of: (values: Reading['values']) => number): number {
    return mean(this.pairs.map(({ base, head }) => of(head.values) - of(base.values)))
  }

  restart(): void {
    this.pairs = []
    this.judged = undefined
    this.#longRuns = new LongRuns()
  }

  /** Adds the pairs of a round, which were run as `next` and `spotCheck` asked. */
  add(pairs: Pair<Reading>[]): void {
    if (pairs.length === 0) return void this.#absences++
    for (const { base, head } of pairs)
      if (base.memory && head.memory) this.memory.push({ base: base.memory, head: head.memory })
    if (this.case.kind === 'test' && this.pairs.length === 0) this.#allowForBlur(pairs)
    this.#longRuns.add(pairs, this.spotCheck ?? 'both')
    if (this.#recompiled) {
      // The earlier pairs and their wider interval remain in use until there are enough recompiled ones.
      if (this.#recompiled.push(...pairs) >= ENOUGH_PAIRS)
        this.#restOn(this.#recompiled, { recompiled: true })
      return
    }
    if (!this.probes.longRun) this.#restOn([...this.pairs, ...pairs], {})
    // If the long runs keep disagreeing with the windows, only long runs count from here on.
    if (this.probes.longRun || (this.needsLongRun && this.#longRuns.canJudge))
      this.#restOn(this.#longRuns.pairs, { longRun: true })
  }

  /** Makes the verdict final. `problem` is what the runner's audit found. */
  conclude(problem: Problem | undefined, interrupted: boolean): void {
    this.judged ??= {
      verdict: 'inconclusive',
      ratio: 1,
      interval: [1 / WIDEST_RATIO, WIDEST_RATIO],
      detectable: WIDEST_RATIO,
      spread: 0,
      metric: clockOf(this.case, this.metric),
      observations: [],
    }
    this.problem = problem
    this.notJudged = problem?.reason ?? this.#whyNothingIsKnown(interrupted)
    if (this.notJudged || (this.needsLongRun && this.judged.verdict === 'same'))
      this.judged = { ...this.judged, verdict: 'inconclusive' }
  }

  /**
   * Adds pairs after the verdict. The new interval replaces the old one only if it is narrower and gives the
   * same verdict.
   */
  narrow(pairs: Pair<Reading>[]): void {
    const decided = this.judged!
    this.pairs.push(...pairs.map(longRunOf))
    const later = this.#allowForJit(estimateOf(this.pairs, this.case, this.metric, this.rule))
    const width = ({ interval: [low, high] }: Judged): number => high / low
    if (later.verdict === decided.verdict && width(later) < width(decided)) this.judged = later
  }

  #restOn(pairs: readonly Pair<Reading>[], probes: Trial['probes']): void {
    this.pairs = [...pairs]
    this.probes = probes
    const judged = estimateOf(pairs, this.case, this.metric, this.rule)
    this.judged = this.#allowForJit(judged)
    if (this.emptySides.length === 2) {
      // Two empty calls differ only in how V8 happened to lay them out.
      this.judged = { ...judged, verdict: 'inconclusive' }
      this.final = pairs.length >= FEWEST_PAIRS
    } else if (
      this.isBiased &&
      (this.judged.verdict === 'inconclusive' || this.lacksPrecision) &&
      this.#isHeldByAllowance(judged)
    ) {
      if (this.needsLongRun) return
      if (this.case.runner.canRecompile && !probes.longRun) this.#recompiled = []
      else this.final = true
    }
  }

  /**
   * Whether the allowance for the JIT keeps more pairs from deciding the case. That is so if the estimate
   * lies inside the allowance, or if the allowance is most of the interval.
   */
  #isHeldByAllowance({ ratio, interval: [low, high] }: Judged): boolean {
    const isInside = Math.max(ratio, 1 / ratio, 1 + this.rule.threshold) < 1 + JIT_ALLOWANCE
    return (isInside && this.pairs.length >= 2 * ENOUGH_PAIRS) || high / low < 1 + JIT_ALLOWANCE
  }

  #allowForJit(judged: Judged): Judged {
    return this.isBiased ? widened(judged, 1 + JIT_ALLOWANCE, this.rule.threshold) : judged
  }

  /**
   * Raises the threshold for a short test. It is timed once, so one garbage collection can change its time by
   * a large share.
   */
  #allowForBlur(pairs: Pair<Reading>[]): void {
    const time = Math.max(1, median(pairs.map(({ base }) => base.values.time)))
    this.rule.threshold = Math.max(
      this.rule.threshold,
      Math.ceil((100 * SINGLE_TIMING.resolution) / time) / 100,
    )
  }

  /**
   * The number of pairs that a pass needs. A few pairs can miss a cost that only some processes pay, so a
   * case gets more while they are cheap.
   */
  #pairsToPass(): number {
    const mayMeetMore = !this.metric.exact && this.case.runner.method !== 'in-process'
    const toRuleOut = Math.log(1 - this.rule.confidence) / Math.log(1 - 1 / ENOUGH_PAIRS)
    return Math.max(ENOUGH_PAIRS, mayMeetMore && this.effort.total < RARE_PROCESS ? toRuleOut : 0)
  }

  #whyNothingIsKnown(interrupted: boolean): string | undefined {
    if (this.emptySides.length === 2) return 'It costs no more than an empty call.'
    const { verdict, ratio, interval } = this.judged!
    const [long, limit] = [this.#longRuns.ratio, 1 + this.rule.threshold]
    const isSlower = long !== undefined && long > limit
    if (this.needsLongRun && long !== undefined && isSlower !== ratio > limit)
      return `It was ${isSlower ? '' : 'not '}slower over a long run, unlike over short ones, and the time ran out before that was settled. Raise the budget.`
    if (verdict !== 'inconclusive' || interval[1] / interval[0] < MEANINGLESS_WIDTH) return undefined
    const pairs = this.pairs.length
    const counted = `${pairs} ${pairs === 1 ? 'pair' : 'pairs'}`
    if (interrupted) return `The run was stopped after ${counted}.`
    if (pairs === 0 && this.#absences > 0) return 'It ran once on each side, and then no more.'
    return pairs < ENOUGH_PAIRS
      ? `There was time for ${pairs === 0 ? 'no pair' : `only ${counted}`}. Raise the budget, or leave it out.`
      : `Its ${counted} disagree too much. Make the workload repeatable.`
  }
}
