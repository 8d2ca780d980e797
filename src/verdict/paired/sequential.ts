// The sequential t test with a normal mixture: its intervals hold after every pair at once.
import {
  ENOUGH_PAIRS,
  FEWEST_PAIRS,
  LEAST_SPREAD,
  MIXTURE,
  TOO_LARGE_TO_LEAVE,
  WIDEST_RATIO,
  Z_80_PERCENT,
} from '../constants.js'
import type { Comparison, Verdict } from '../result.js'
import { mean, variance } from '../summary.js'

export interface Rule {
  /** As a fraction. */
  threshold: number
  confidence: number
  /** How many verdicts share the chance of a false alarm. */
  suiteSize: number
  /** The width to which an interval is to be narrowed, whatever the verdict. */
  precision?: number
}

export type Observation = Comparison['observations'][number]

export interface Estimate {
  verdict: Verdict
  ratio: number
  interval: [low: number, high: number]
  /** The smallest slowdown that would be called `slower` four times in five, as a fraction. */
  detectable: number
  /** The standard deviation of one pair, as a fraction. */
  spread: number
}

const WIDEST = Math.log(WIDEST_RATIO)

/**
 * The value that t ever exceeds with at most this chance, however often it is looked at. It is where the likelihood
 * ratio against a mixture of effects reaches one over the chance (Ville's inequality). `mixture` is their variance.
 */
export function boundary(pairs: number, chance: number, mixture: number): number {
  const gain = 1 + pairs * mixture
  const needed = (Math.sqrt(gain) / (2 * chance)) ** (2 / pairs)
  return needed >= gain ? Infinity : Math.sqrt(((pairs - 1) * (needed - 1)) / (1 - needed / gain))
}

/**
 * How far each bound lies from the estimate, as a logarithm. A slowdown passes only if its own case misses it, but any
 * case can raise a false alarm, either way. So the bound that would raise one shares its chance with the suite.
 */
export function marginsOf(pairs: number, spread: number, rule: Rule): { own: number; alarm: number } {
  if (pairs < FEWEST_PAIRS) return { own: WIDEST, alarm: WIDEST }
  const error =
    Math.max(spread, pairs < ENOUGH_PAIRS ? LEAST_SPREAD.few : LEAST_SPREAD.many) / Math.sqrt(pairs)
  const chance = 1 - rule.confidence
  return {
    own: Math.min(WIDEST, error * boundary(pairs, chance, MIXTURE.own)),
    alarm: Math.min(WIDEST, error * boundary(pairs, chance / 2 / rule.suiteSize, MIXTURE.alarm)),
  }
}

/** Head over base, with the standard deviation of one pair. It is a ratio of plain means, so rare cost counts in full. */
export function ratioOf(observations: readonly Observation[]): Pick<Estimate, 'ratio' | 'spread'> {
  const [base, head] = [
    mean(observations.map((each) => each.base)),
    mean(observations.map((each) => each.head)),
  ]
  const residuals = observations.map((each) => each.head / head - each.base / base)
  return { ratio: head / base, spread: Math.sqrt(variance(residuals)) }
}

/** Judges positive costs, one of each side for each pair. It may be called after any pair, and as often as wanted. */
export function judge(observations: readonly Observation[], rule: Rule): Estimate {
  const { ratio, spread } = ratioOf(observations)
  const { own, alarm } = marginsOf(observations.length, spread, rule)
  const limit = 1 + rule.threshold
  const interval: Estimate['interval'] = [
    ratio / Math.exp(ratio > limit ? alarm : own),
    ratio * Math.exp(ratio < 1 / limit ? alarm : own),
  ]
  const error = spread / Math.sqrt(observations.length)
  return {
    verdict: verdictOf(ratio, interval, rule.threshold),
    ratio,
    interval,
    detectable: Math.expm1(Math.max(alarm, Math.log(limit)) + Z_80_PERCENT * error),
    spread,
  }
}

export function verdictOf(ratio: number, [low, high]: readonly [number, number], threshold: number): Verdict {
  const limit = 1 + threshold
  if (ratio > limit) return low > 1 ? 'slower' : 'inconclusive'
  if (ratio < 1 / limit) return high < 1 ? 'faster' : 'inconclusive'
  return high < limit ? 'same' : 'inconclusive'
}

/** In the terms of `precision`: a share of the old cost, or of the change where that is the larger. */
export function widthOf({ ratio, interval: [low, high] }: Pick<Estimate, 'ratio' | 'interval'>): number {
  return (high - low) / Math.max(1, ratio - 1)
}

/** Widens an estimate by a factor both ways, for a bias that more pairs cannot rule out. */
export function widened<T extends Estimate>(estimate: T, factor: number, threshold: number): T {
  const interval: Estimate['interval'] = [estimate.interval[0] / factor, estimate.interval[1] * factor]
  const detectable = (1 + estimate.detectable) * factor - 1
  return { ...estimate, verdict: verdictOf(estimate.ratio, interval, threshold), interval, detectable }
}

/** Whether an undecided estimate may well be a slowdown: it leans that way, or leaves room for a large one. */
export function mayBeSlower(
  { ratio, interval }: Pick<Estimate, 'ratio' | 'interval'>,
  threshold: number,
): boolean {
  return ratio > 1 + threshold || interval[1] > (1 + threshold) * (1 + TOO_LARGE_TO_LEAVE)
}
