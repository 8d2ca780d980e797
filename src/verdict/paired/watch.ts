// A pair counts a short window of calls. A cost that is rare or late falls outside it, and only a long run shows it.
import type { Probes, Reading } from '../../model/case.js'
import { onBoth, type Pair } from '../../model/pair.js'
import { FEWEST_PAIRS, WATCH_TOLERANCE } from '../constants.js'
import { ratioOf, type Estimate } from './sequential.js'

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

  add(pairs: Pair<Reading>[], how: NonNullable<Probes['watch']>): void {
    const long = pairs.map((pair) => onBoth((side) => ({ ...pair[side], ...pair[side].watched })))
    ;(how === 'both' ? this.pairs : this.#light).push(...long)
  }

  /** Whether the long runs bear out what the windows show. */
  confirms({ ratio, spread }: Estimate, threshold: number): boolean {
    if (this.ratio === undefined) return false
    const tolerance = Math.max(
      Math.log1p(threshold),
      (WATCH_TOLERANCE.spreads * Math.min(spread, WATCH_TOLERANCE.ofChange)) / Math.sqrt(this.#best().length),
      WATCH_TOLERANCE.ofChange * Math.abs(Math.log(ratio)),
    )
    return Math.abs(Math.log(this.ratio / ratio)) < tolerance
  }

  /** The cheap kind suffices until a rare cost of the base could matter. */
  next({ ratio }: Estimate, threshold: number): NonNullable<Probes['watch']> {
    return this.ratio === undefined && ratio <= 1 + threshold ? 'head' : 'both'
  }

  /** The long readings of the base, which have its rare costs in them. */
  get baseReadings(): Reading[] {
    return this.#best().map(({ base }) => base)
  }

  #best(): Pair<Reading>[] {
    return this.pairs.length > 0 ? this.pairs : this.#light
  }
}
