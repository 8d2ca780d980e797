// A pair counts a short window of calls. A cost that is rare or late falls outside it, and only a long run shows it.
import type { Reading } from '../../model/case.js'
import { onBoth, type Pair } from '../../model/pair.js'
import type { Watched } from '../../model/protocol.js'
import { FEWEST_PAIRS, WATCH_TOLERANCE } from '../constants.js'
import { ratioOf, type Estimate } from './sequential.js'

/** A pair with what its watch saw, if it had one, as its values. */
export function longRunOf(pair: Pair<Reading>): Pair<Reading> {
  return onBoth((side) => ({ ...pair[side], ...pair[side].watched }))
}

/** The long pairs of one case. */
export class Watch {
  /** Those in which both sides were watched. Each has its long run as its values. */
  readonly pairs: Pair<Reading>[] = []
  /** Those in which the base was only a yardstick. */
  readonly #light: Pair<Reading>[] = []

  /** Head over base in the long runs, if there were any. */
  get ratio(): number | undefined {
    const best = this.#best()
    if (best.length === 0) return undefined
    return ratioOf(best.map((pair) => onBoth((side) => pair[side].values.time))).ratio
  }

  /** Whether there are enough for a verdict of their own. */
  get canJudge(): boolean {
    return this.pairs.length >= FEWEST_PAIRS
  }

  add(pairs: Pair<Reading>[], how: Watched): void {
    const long = pairs.filter(({ head }) => head.watched).map(longRunOf)
    ;(how === 'both' ? this.pairs : this.#light).push(...long)
  }

  /** Whether the long runs bear out what the windows show. */
  confirms({ ratio, spread }: Estimate, threshold: number): boolean {
    if (this.ratio === undefined) return false
    const { spreads, ofChange, light } = WATCH_TOLERANCE
    const [short, long, limit] = [Math.log(ratio), Math.log(this.ratio), Math.log1p(threshold)]
    const noise = (spreads * Math.min(spread, ofChange)) / Math.sqrt(this.#best().length)
    const tolerance = Math.max(limit, noise, this.pairs.length > 0 ? 0 : light)
    // A pass is not in doubt for being a little cheaper in the long run.
    if (Math.abs(short) <= limit) return long < tolerance && long > -Math.max(tolerance, ofChange)
    return Math.abs(long - short) < Math.max(tolerance, ofChange * Math.abs(short))
  }

  #best(): Pair<Reading>[] {
    return this.pairs.length > 0 ? this.pairs : this.#light
  }
}
