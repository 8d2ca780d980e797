import { MILLISECOND } from '../io/clock.js'

/** Milliseconds, for a comparison with no budget. The largest suite's usual time leaves room for doubt. */
const USUAL = { least: 30_000, each: 3000, most: 420_000 }
const MOST = 600_000
/** A round may take this much longer than the last. */
const SLACK = 1.2
/** With room for fewer rounds than this, a large suite cannot decide all that is in doubt. */
const AMPLE_ROUNDS = 8
/** Kept back from a budget for finding the cause: this many rounds, but no more than this share. */
const RESERVE = { rounds: 4, share: 0.2 }

/**
 * When a comparison must stop. Without a budget there is the usual time, then the most. A budget is one
 * deadline, but a suite meets it twice: once no whole round fits, the few in doubt may still have theirs.
 */
export class TimePlan {
  readonly deadlines: number
  /** Milliseconds that the last round took. */
  roundTime = 0
  #deadline: number
  #isOvertime = false
  readonly #most: number
  readonly #clock: () => number
  readonly #began: number

  /** `clock` and `began` are in nanoseconds. */
  constructor(budget: number | undefined, benchmarks: number, clock: () => number, began: number) {
    this.#deadline = budget ?? Math.min(USUAL.most, Math.max(USUAL.least, USUAL.each * benchmarks))
    this.#most = budget ?? MOST
    this.deadlines = budget === undefined || benchmarks > 1 ? 2 : 1
    this.#clock = clock
    this.#began = began
  }

  /** The one that holds now. */
  get deadline(): number {
    return this.#deadline
  }

  get elapsed(): number {
    return (this.#clock() - this.#began) / MILLISECOND
  }

  /** Whether the usual time is over, and only doubt keeps the comparison going. */
  get isOvertime(): boolean {
    return this.#isOvertime
  }

  /** Whether what is left of the overtime is too little to share among all. */
  get isScarce(): boolean {
    return this.isOvertime && !this.allows(AMPLE_ROUNDS * this.roundTime)
  }

  /** Whether no further round fits before the deadline. `causeTime` replaces the usual reserve. */
  isDue(causeTime: number = RESERVE.rounds * this.roundTime): boolean {
    const reserve = this.#deadline === this.#most ? Math.min(causeTime, RESERVE.share * this.#most) : 0
    return this.elapsed + SLACK * this.roundTime + reserve > this.#deadline
  }

  /** Moves on to the later deadline, if there is one. */
  extend(): boolean {
    if (this.deadlines === 1 || this.#isOvertime) return false
    this.#deadline = this.#most
    this.#isOvertime = true
    return true
  }

  /** Whether this many more milliseconds fit in the most that may be spent. */
  allows(milliseconds: number): boolean {
    return this.elapsed + SLACK * milliseconds <= this.#most
  }
}
