// An ordinary pair times a short window of calls, which misses a cost that comes rarely or late. A "long run"
// keeps calling the benchmark for as long as its harness would, to check the result of the windows.
import type { Reading } from '../../model/case.js'
import { onBoth, type Pair } from '../../model/pair.js'
import type { LongRunSides } from '../../model/protocol.js'
import { FEWEST_PAIRS, LONG_RUN_TOLERANCE } from '../constants.js'
import { ratioOf, type Estimate } from './sequential.js'

/** The pair with the values of its long run, if it had one, in place of those of its window. */
export function longRunOf(pair: Pair<Reading>): Pair<Reading> {
  return onBoth((side) => ({ ...pair[side], ...pair[side].inLongRun }))
}

/** The long runs of one case. */
export class LongRuns {
  /** The pairs in which both sides had a long run, with the values of that run. */
  readonly pairs: Pair<Reading>[] = []
  /**
   * The pairs in which only the head had a long run, and the base ran briefly as a reference for the
   * machine's speed.
   */
  readonly #light: Pair<Reading>[] = []

  /** The ratio of head to base in the long runs, if there were any. */
  get ratio(): number | undefined {
    const best = this.#best()
    if (best.length === 0) return undefined
    return ratioOf(best.map((pair) => onBoth((side) => pair[side].values.time))).ratio
  }

  /** Whether there are enough long runs to base a verdict on them alone. */
  get canJudge(): boolean {
    return this.pairs.length >= FEWEST_PAIRS
  }

  add(pairs: Pair<Reading>[], how: LongRunSides): void {
    const long = pairs.filter(({ head }) => head.inLongRun).map(longRunOf)
    ;(how === 'both' ? this.pairs : this.#light).push(...long)
  }

  /** Whether the long runs agree with the estimate from the windows. */
  confirms({ ratio, spread }: Estimate, threshold: number): boolean {
    if (this.ratio === undefined) return false
    const { spreads, ofChange, light } = LONG_RUN_TOLERANCE
    const [short, long, limit] = [Math.log(ratio), Math.log(this.ratio), Math.log1p(threshold)]
    const noise = (spreads * Math.min(spread, ofChange)) / Math.sqrt(this.#best().length)
    const tolerance = Math.max(limit, noise, this.pairs.length > 0 ? 0 : light)
    // An unchanged case may be somewhat faster in the long run without casting doubt on its pass.
    if (Math.abs(short) <= limit) return long < tolerance && long > -Math.max(tolerance, ofChange)
    return Math.abs(long - short) < Math.max(tolerance, ofChange * Math.abs(short))
  }

  #best(): Pair<Reading>[] {
    return this.pairs.length > 0 ? this.pairs : this.#light
  }
}
