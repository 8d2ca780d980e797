// Decides which cases get the next round of pairs, and when a comparison must stop.
import { MILLISECOND } from '../io/clock.js'
import type { Outlook } from '../model/outlook.js'

/**
 * The usual time of a comparison that has no budget, in milliseconds: `each` for each benchmark, kept between
 * `least` and `most`. That is below `MOST`, so that even the largest suite can run overtime.
 */
const USUAL = { least: 30_000, each: 7000, most: 420_000 }
const MOST = 600_000
/**
 * Milliseconds. The first round may take this long whatever the budget, so that the advice can name a budget
 * that works.
 */
const FIRST_ROUND = 10_000
/** Allows for a round that takes this many times as long as the previous one. */
const SLACK = 1.1
/** At most this share of the budget is reserved for finding the causes of slowdowns. */
const MOST_RESERVED = 0.2

/**
 * With a budget, there is one deadline. Without one, a comparison gets the usual time first. Cases that may
 * still be slower then get overtime, up to `MOST`.
 */
export class TimePlan {
  #deadline: number
  /** The deadline before any overtime. */
  readonly usual: number
  #most: number
  readonly #clock: () => number
  readonly #began: number
  readonly #grace: number
  #isOvertime = false
  #hasBegun = false

  /** `clock` and `began` are in nanoseconds. `grace` extends the usual time, for as long as no case is slower. */
  constructor(budget: number | undefined, benchmarks: number, clock: () => number, began: number, grace = 0) {
    this.#grace = grace
    this.#deadline = budget ?? Math.min(USUAL.most, Math.max(USUAL.least, USUAL.each * benchmarks))
    this.usual = this.#deadline
    this.#most = budget ?? MOST
    this.#clock = clock
    this.#began = began
  }

  /** Gives up overtime, so that the comparison ends after the usual time even if cases are undecided. */
  forgoOvertime(): void {
    this.#most = Math.min(this.#most, this.usual + this.#grace)
  }

  /** The current deadline, in milliseconds from the start. */
  get deadline(): number {
    return this.#deadline
  }

  get elapsed(): number {
    return (this.#clock() - this.#began) / MILLISECOND
  }

  /**
   * The cases for the next round, or none if time is up. `causes` is the time needed to explain the slowdowns
   * so far.
   */
  next<T extends Outlook>(open: readonly T[], causes: number): T[] {
    if (!this.#isOvertime) this.#deadline = Math.min(this.#most, this.usual + (causes > 0 ? 0 : this.#grace))
    const waiting = this.#waiting(open)
    // Finding a slowdown matters more than explaining another, so reserve nothing while a case looks slower.
    const isSeeking = waiting.some(({ state }) => state === 'plain' || state === 'leaning')
    const reserve =
      this.#deadline === this.#most && !isSeeking ? Math.min(causes, MOST_RESERVED * this.#most) : 0
    const left = (this.#deadline - this.elapsed - reserve) / SLACK - startOf(waiting)
    const isFirst = !this.#hasBegun
    this.#hasBegun = true
    const round =
      isFirst && left < FIRST_ROUND
        ? fitting(waiting.toSorted(byUrgency), ({ next }) => next, FIRST_ROUND)
        : choose(waiting, left)
    if (isFirst && round.length === 0) return waiting.slice(0, 1)
    if (round.length > 0 || waiting.length === 0 || this.#deadline === this.#most) return round
    this.#deadline = this.#most
    this.#isOvertime = true
    return this.next(open, causes)
  }

  /** The milliseconds that the open cases will probably still take. */
  forecast(open: readonly Outlook[]): number {
    const waiting = this.#waiting(open)
    const starts = Math.max(0, ...waiting.map(({ rounds }) => rounds)) * startOf(waiting)
    const needed = waiting.reduce((total, { toDecide }) => total + toDecide, starts)
    return Math.max(0, Math.min(needed, this.#deadline - this.elapsed))
  }

  /** Whether this many more milliseconds fit before the final deadline. */
  allows(milliseconds: number): boolean {
    return this.elapsed + SLACK * milliseconds <= this.#most
  }

  #waiting<T extends Outlook>(open: readonly T[]): T[] {
    return open.filter(({ state }) => !this.#isOvertime || state !== 'calm')
  }
}

/** The start-up time of one round of these cases, in milliseconds. Each runner counts once. */
export function startOf(cases: readonly Pick<Outlook, 'runner' | 'start'>[]): number {
  const starts = new Map(cases.map(({ runner, start }) => [runner, start]))
  return [...starts.values()].reduce((total, start) => total + start, 0)
}

/**
 * Chooses as many cases as can be decided in the time left. If none can, chooses those that can have one more
 * round.
 */
function choose<T extends Outlook>(waiting: T[], left: number): T[] {
  const ordered = waiting.toSorted(byUrgency)
  // Cases that look many times slower get a round of their own, so that they are reported early.
  const plain = ordered.filter(({ state }) => state === 'plain')
  const choices = [
    fitting(plain, ({ next }) => next, left),
    fitting(ordered, ({ state, next, toDecide }) => (state === 'unseen' ? next : toDecide), left),
    fitting(ordered, ({ next }) => next, left),
  ]
  return choices.find((some) => some.length > 0) ?? []
}

function fitting<T>(some: T[], timeOf: (each: T) => number, time: number): T[] {
  let spare = time
  return some.filter((each) => timeOf(each) <= spare && (spare -= timeOf(each)) >= 0)
}

/**
 * Cases that look slower come first, then those with the fewest pairs. Ties go to the one that can be decided
 * soonest.
 */
function byUrgency(a: Outlook, b: Outlook): number {
  const rank = ({ state }: Outlook): number =>
    ({ plain: 0, leaning: 0, unseen: 1, doubtful: 2, calm: 2 })[state]
  return rank(a) - rank(b) || (a.state === 'unseen' ? a.pairs - b.pairs : 0) || a.toDecide - b.toDecide
}
