// Which cases get the next round, and when a comparison must stop.
import { MILLISECOND } from '../io/clock.js'
import type { Outlook } from '../model/outlook.js'

/** Milliseconds, for a comparison with no budget. The largest suite's usual time leaves room for doubt. */
const USUAL = { least: 30_000, each: 7000, most: 420_000 }
const MOST = 600_000
/** However small the budget, a first round of this many milliseconds shows how large it must be. */
const FIRST_ROUND = 10_000
/** A round may take this much longer than the last. */
const SLACK = 1.1
/** At most this share of a budget is kept back for the causes of slowdowns. */
const MOST_RESERVED = 0.2

/** A budget is one deadline. Without one there is the usual time, and then the most for what is still in doubt. */
export class TimePlan {
  #deadline: number
  /** The deadline at first. */
  readonly usual: number
  #most: number
  readonly #clock: () => number
  readonly #began: number
  readonly #grace: number
  #isOvertime = false
  #hasBegun = false

  /** `clock` and `began` are in nanoseconds. `grace` is added to the usual time for as long as nothing is slower. */
  constructor(budget: number | undefined, benchmarks: number, clock: () => number, began: number, grace = 0) {
    this.#grace = grace
    this.#deadline = budget ?? Math.min(USUAL.most, Math.max(USUAL.least, USUAL.each * benchmarks))
    this.usual = this.#deadline
    this.#most = budget ?? MOST
    this.#clock = clock
    this.#began = began
  }

  /** Ends with the usual time, whatever is still in doubt. */
  forgoOvertime(): void {
    this.#most = Math.min(this.#most, this.usual + this.#grace)
  }

  /** The one that holds now. */
  get deadline(): number {
    return this.#deadline
  }

  get elapsed(): number {
    return (this.#clock() - this.#began) / MILLISECOND
  }

  /** The cases of the next round; none once time is up. `causes` is the time wanted after the verdicts. */
  next<T extends Outlook>(open: readonly T[], causes: number): T[] {
    if (!this.#isOvertime) this.#deadline = Math.min(this.#most, this.usual + (causes > 0 ? 0 : this.#grace))
    const waiting = this.#waiting(open)
    // To find a slowdown matters more than to explain another.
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

  /** Whether this many more milliseconds fit in the most that may be spent. */
  allows(milliseconds: number): boolean {
    return this.elapsed + SLACK * milliseconds <= this.#most
  }

  #waiting<T extends Outlook>(open: readonly T[]): T[] {
    return open.filter(({ state }) => !this.#isOvertime || state !== 'calm')
  }
}

/** The milliseconds that starting one round of these takes. */
export function startOf(cases: readonly Pick<Outlook, 'runner' | 'start'>[]): number {
  const starts = new Map(cases.map(({ runner, start }) => [runner, start]))
  return [...starts.values()].reduce((total, start) => total + start, 0)
}

/** As many as can be decided in the time left. If that is none, as many as can have another round. */
function choose<T extends Outlook>(waiting: T[], left: number): T[] {
  const ordered = waiting.toSorted(byUrgency)
  // A plain slowdown does not wait for the others.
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

/** What leans slower comes first, then what has been looked at least. Within each, the soonest decided. */
function byUrgency(a: Outlook, b: Outlook): number {
  const rank = ({ state }: Outlook): number =>
    ({ plain: 0, leaning: 0, unseen: 1, doubtful: 2, calm: 2 })[state]
  return rank(a) - rank(b) || (a.state === 'unseen' ? a.pairs - b.pairs : 0) || a.toDecide - b.toDecide
}
