// The statistical test behind a paired verdict. hotdiff checks for a verdict after every pair, and stops at
// the first. With an ordinary t test, each check would be another chance of error. This is a sequential t
// test with a normal mixture, whose intervals are wider but hold for all the checks together.
import {
  ENOUGH_PAIRS,
  FEWEST_PAIRS,
  LEAST_SPREAD,
  MIXTURE,
  LARGE_SLOWDOWN,
  WIDEST_RATIO,
  Z_80_PERCENT,
} from '../constants.js'
import type { Comparison, Verdict } from '../result.js'
import { mean, variance } from '../summary.js'

export interface Rule {
  /** The smallest change that matters, as a fraction. */
  threshold: number
  confidence: number
  /** How many verdicts share the chance of a false alarm. */
  suiteSize: number
  /** If set, pairs are run until the interval is this narrow, whatever the verdict. */
  precision?: number
}

export type Observation = Comparison['observations'][number]

export interface Estimate {
  verdict: Verdict
  ratio: number
  interval: [low: number, high: number]
  /** The smallest slowdown that would be called `slower` four times in five, as a fraction. */
  detectable: number
  /** The standard deviation of one pair's ratio, as a fraction. */
  spread: number
}

const WIDEST = Math.log(WIDEST_RATIO)

/**
 * The critical value of t after this many pairs. With no true change, the probability that t ever exceeds it
 * is at most `chance`, however many pairs are run.
 * It is the t at which the likelihood ratio against a normal mixture of effects reaches 1 / `chance`, which
 * Ville's inequality bounds. `mixture` is the variance of those effects.
 */
export function boundary(pairs: number, chance: number, mixture: number): number {
  const gain = 1 + pairs * mixture
  const needed = (Math.sqrt(gain) / (2 * chance)) ** (2 / pairs)
  return needed >= gain ? Infinity : Math.sqrt(((pairs - 1) * (needed - 1)) / (1 - needed / gain))
}

/**
 * The distance from the estimate to a bound of the interval, as a logarithm. There are two, for two kinds of
 * error:
 * - `own` guards against missing a slowdown. Only the slowed case can miss it, so that case gets the whole
 *   chance.
 * - `alarm` guards against a false `slower` or `faster`. Any case can raise one, in either direction, so the
 *   chance is divided by twice the size of the suite.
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

/** The ratio of head to base, and its spread. The means are not trimmed, so a rare cost counts in full. */
export function ratioOf(observations: readonly Observation[]): Pick<Estimate, 'ratio' | 'spread'> {
  const [base, head] = [
    mean(observations.map((each) => each.base)),
    mean(observations.map((each) => each.head)),
  ]
  const residuals = observations.map((each) => each.head / head - each.base / base)
  return { ratio: head / base, spread: Math.sqrt(variance(residuals)) }
}

/**
 * Judges the pairs so far. Costs must be positive. It may be called after every pair without raising the
 * chance of error.
 */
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

/**
 * The interval's width, as `precision` measures it: relative to the old cost, or to the change if that is
 * larger.
 */
export function widthOf({ ratio, interval: [low, high] }: Pick<Estimate, 'ratio' | 'interval'>): number {
  return (high - low) / Math.max(1, ratio - 1)
}

/** Widens the interval by a factor in both directions, to allow for a bias that more pairs cannot remove. */
export function widened<T extends Estimate>(estimate: T, factor: number, threshold: number): T {
  const interval: Estimate['interval'] = [estimate.interval[0] / factor, estimate.interval[1] * factor]
  const detectable = (1 + estimate.detectable) * factor - 1
  return { ...estimate, verdict: verdictOf(estimate.ratio, interval, threshold), interval, detectable }
}

/**
 * Whether an undecided case may well be slower: its estimate is past the threshold, or its interval allows a
 * large slowdown.
 */
export function mayBeSlower(
  { ratio, interval }: Pick<Estimate, 'ratio' | 'interval'>,
  threshold: number,
): boolean {
  return ratio > 1 + threshold || interval[1] > (1 + threshold) * (1 + LARGE_SLOWDOWN)
}
