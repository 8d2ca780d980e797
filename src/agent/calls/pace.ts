import { MILLISECOND } from '../../io/clock.js'
import type { SideName } from '../../model/pair.js'
import { BASE_SHARE, type Pacing } from '../../model/protocol.js'
import { hasMoved, startOfLast, steadyFrom, totalOf, type Lap } from './steady.js'

/** One side's result of one step. A step is a few milliseconds of calls, after which the sides exchange results. */
export interface Step extends Lap {
  /** The cost includes more than this thread's CPU time, so the other side's work could inflate it. */
  waited: boolean
  /** The nanoseconds that a long run of this benchmark takes. */
  span: number
  /** The call was stopped before its end. */
  cut?: boolean
}

/** A step lasts about one time slice of the scheduler, so that both sides see the same machine conditions. */
const STEP = 4 * MILLISECOND
/**
 * A step of several calls that takes this long has included a garbage collection, a compilation or another rare cost.
 */
const PAUSE = 3 * STEP
const MOST_GROWTH = 10
/** No harness warms up for longer. If the cost is still not steady by then, the later half of the steps counts. */
export const LONGEST_WARM_UP: number = 2000 * MILLISECOND
/** A single call of this length needs no separate warm-up. */
const LONG_CALL = 1000 * MILLISECOND

/**
 * Decides how often to call a benchmark, and which calls count. Each side's `Pace` is given the steps of both sides,
 * so both make the same decisions and do the same work.
 */
export class Pace {
  /** Whether the sides must take turns from now on. */
  takesTurns = false
  /** The range of steps that count, once it is complete. A long run continues after them. */
  window: [first: number, end: number] | undefined
  /** Whether the benchmark's cost never became steady. */
  isUnsettled = false
  readonly #pacing: Pacing
  readonly #laps: Lap[] = []
  #count = 1
  #elapsed = 0
  #sinceWarmUp = 0

  constructor(pacing: Pacing) {
    this.#pacing = pacing
  }

  get steps(): number {
    return this.#laps.length
  }

  /** Whether the warm-up is still waiting for a steady cost, and so needs to know how much V8 compiles. */
  get isWarmingUp(): boolean {
    return !this.window && this.#pacing.warmUp === undefined
  }

  /** The number of calls that a side makes in the next step. Zero means that measuring is over. */
  callsOf(side: SideName): number {
    const isShortened = side === 'base' && this.window && this.#pacing.longRun === 'head'
    return isShortened ? Math.ceil(BASE_SHARE * this.#count) : this.#count
  }

  add(sides: readonly Step[]): void {
    const most = (field: keyof Lap): number => Math.max(...sides.map((side) => side[field]))
    const elapsed = most('elapsed')
    const calls = most('calls')
    // A pause counts in the cost, but must not fill the window by itself.
    const usual = calls > 1 ? Math.min(elapsed, PAUSE) : elapsed
    this.#laps.push({ calls, elapsed: usual, compiled: most('compiled') })
    this.#elapsed += elapsed
    this.takesTurns ||= this.steps > 1 && elapsed > STEP / 2 && sides.some((side) => side.waited)

    const isCut = sides.some((side) => side.cut)
    if (this.window) this.#sinceWarmUp += elapsed
    else {
      const first = isCut ? this.steps - 1 : this.#firstCounted()
      if (first !== undefined) {
        this.window = [first, this.steps]
        this.#sinceWarmUp = totalOf(this.#laps.slice(first), 'elapsed')
      }
    }
    const span = this.#pacing.longRun && !isCut ? Math.min(...sides.map((side) => side.span)) : 0
    if (this.window && this.#sinceWarmUp >= span) this.#end(this.window)
    else
      this.#count = Math.max(1, Math.round(this.#count * Math.min(MOST_GROWTH, STEP / Math.max(1, elapsed))))
  }

  #firstCounted(): number | undefined {
    const { window, warmUp, longest = LONGEST_WARM_UP } = this.#pacing
    const laps = this.#laps
    if (warmUp !== undefined) {
      let first = 0
      for (let spent = 0; first < laps.length && spent < warmUp;) spent += laps[first++].elapsed
      return totalOf(laps.slice(first), 'elapsed') >= window ? first : undefined
    }
    if (laps.length === 1) return this.#elapsed >= LONG_CALL ? 0 : undefined
    const steady = steadyFrom(laps, window)
    if (steady !== undefined || this.#elapsed < longest + window) return steady
    this.isUnsettled = true
    return startOfLast(laps, totalOf(laps, 'elapsed') / 2)
  }

  #end([first, end]: [number, number]): void {
    this.#count = 0
    if (this.steps === end) return
    const last = this.#laps.slice((end + this.steps) >> 1)
    this.isUnsettled ||= hasMoved(this.#laps.slice(first, end), last)
  }
}
