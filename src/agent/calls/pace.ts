import { MILLISECOND } from '../../io/clock.js'

/** What one side saw of some calls. Times are nanoseconds. */
export interface Step {
  /** What the calls took with their untimed hooks, apart from queueing for the core. */
  elapsed: number
  /** V8 installed new machine code. */
  compiled: boolean
  /** The old generation was collected. */
  collected: boolean
  /** Pages that were touched for the first time. */
  faults: number
  /** The cost is not just this thread's CPU time, so the other side's work could count in it. */
  waited: boolean
}

const STEP = 12 * MILLISECOND
const MOST_GROWTH = 10
/** V8 never quite finishes with a large program. After this long, the later half is taken as it is. */
const LONGEST_WARM_UP = 300 * MILLISECOND
/** A growing heap is warm-up too: in a virtual machine a fresh page can cost 20 µs, and this many 5% of a step. */
const GROWING_FROM_FAULTS = 30
/** A call this long warms itself up. */
const LONG_CALL = 1000 * MILLISECOND

/**
 * Decides how often to call a benchmark, and which calls count: the last `window` of them in which V8
 * compiled nothing and the heap did not grow. It is given the steps of both sides, so both decide alike and do the same work.
 */
export class Pace {
  /** The calls of the next step; zero when it is over. */
  count = 1
  /** Whether the sides must take turns from now on. */
  takesTurns = false
  readonly #window: number
  readonly #longest: number
  readonly #elapsed: number[] = []
  #firstQuiet = 0
  #collected = false

  constructor(window: number, warmUp: number = LONGEST_WARM_UP) {
    this.#window = window
    this.#longest = warmUp + window
  }

  get steps(): number {
    return this.#elapsed.length
  }

  /** The index of the first step that counts. */
  get firstCounted(): number {
    return this.#since(this.#firstQuiet) >= this.#window ? this.#firstQuiet : this.#laterHalf()
  }

  add(sides: readonly Step[]): void {
    const elapsed = Math.max(...sides.map((side) => side.elapsed))
    this.#elapsed.push(elapsed)
    // The first collection clears what earlier benchmarks left. Later ones are this benchmark's own.
    const tidied = !this.#collected && sides.some((side) => side.collected)
    this.#collected ||= tidied
    const isRestless = sides.some(({ compiled, faults }) => compiled || faults >= GROWING_FROM_FAULTS)
    const isWarmUp = this.steps === 1 || elapsed < STEP / 4 || isRestless
    if (isWarmUp || tidied) this.#firstQuiet = this.steps
    this.takesTurns ||= this.steps > 1 && elapsed > STEP / 4 && sides.some((side) => side.waited)

    const isLongEnough = this.#since(0) >= (this.steps > 1 ? this.#longest : LONG_CALL)
    if (this.#since(this.#firstQuiet) >= this.#window || isLongEnough) this.count = 0
    else this.count = Math.max(1, Math.round(this.count * Math.min(MOST_GROWTH, STEP / Math.max(1, elapsed))))
  }

  #since(step: number): number {
    return this.#elapsed.slice(step).reduce((total, elapsed) => total + elapsed, 0)
  }

  #laterHalf(): number {
    let step = this.steps - 1
    while (step > 1 && this.#since(step) < Math.max(this.#window, this.#since(0) / 2)) step--
    return step
  }
}
