import {
  FEWEST_PAIRS,
  LEAST_SPREAD,
  LOOKS,
  PLAIN_SLOWDOWN,
  WIDEST_RATIO,
  Z_80_PERCENT,
} from '../constants.js'
import { tCritical } from '../distributions.js'
import type { Verdict } from '../result.js'
import { trimmedMean } from '../summary.js'

export interface Rule {
  /** As a fraction. */
  threshold: number
  confidence: number
  /** How many verdicts share the chance of error. */
  suiteSize: number
  /** How many deadlines the run may look at. Default 1. */
  deadlines?: number
  /** A slowdown beyond the threshold that it is enough to rule out. */
  settleFor?: number
}

export interface Estimate {
  verdict: Verdict
  ratio: number
  interval: [low: number, high: number]
  /** The smallest slowdown that would be called `slower` four times in five, as a fraction. */
  detectable: number
}

const WIDEST = Math.log(WIDEST_RATIO)

/** The share of the chance of error that a look after this many pairs may spend; zero for no look. */
export function lookShare(pairs: number): number {
  if (pairs < LOOKS.lateFrom) return LOOKS.early.get(pairs) ?? 0
  let look = 1
  let at = LOOKS.lateFrom
  for (; at < pairs; look++) at = 2 * Math.round((at * LOOKS.lateGrowth) / 2)
  // These sum to LOOKS.late over all looks.
  return at === pairs ? (LOOKS.late * 3) / ((look + 2) * (look + 3)) : 0
}

function leastSpread(pairs: number, last: boolean): number {
  if (pairs >= LEAST_SPREAD.pairs) return LEAST_SPREAD.many
  return last && pairs >= FEWEST_PAIRS ? LEAST_SPREAD.atDeadline : LEAST_SPREAD.few
}

/**
 * Judges the logarithms of head over base, one for each pair. Call it after every pair and stop at
 * the first verdict that is not `inconclusive`. Pass `last` at a deadline.
 */
export function judge(logRatios: readonly number[], rule: Rule, last: boolean): Estimate {
  const pairs = logRatios.length
  const share = lookShare(pairs) + (last ? LOOKS.deadlines / (rule.deadlines ?? 1) : 0)
  const { mean, error: measured, degrees } = trimmedMean(logRatios)
  const error = Math.max(measured, leastSpread(pairs, last) / Math.sqrt(pairs))
  // Between looks the interval only serves to show progress.
  const chance = (1 - rule.confidence) * (share || LOOKS.deadlines)
  const marginAmong = (verdicts: number): number =>
    pairs < 2 ? WIDEST : Math.min(WIDEST, tCritical(chance / verdicts / 2, degrees) * error)
  // Any benchmark can raise a false alarm, so the bound that would raise one shares its chance with the
  // suite. A slowdown passes only if its own benchmark misses it, so the other bound need not.
  const [own, margin] = [marginAmong(1), marginAmong(rule.suiteSize)]
  const limit = Math.log1p(rule.threshold)
  const ratio = Math.exp(mean)
  const interval: Estimate['interval'] = [
    Math.exp(mean - (mean > limit ? margin : own)),
    Math.exp(mean + (mean < -limit ? margin : own)),
  ]
  return {
    verdict: share > 0 ? verdictOf(ratio, interval, rule.threshold) : 'inconclusive',
    ratio,
    interval,
    detectable: Math.expm1(Math.max(margin, limit) + Z_80_PERCENT * error),
  }
}

export function verdictOf(ratio: number, [low, high]: readonly [number, number], threshold: number): Verdict {
  const limit = 1 + threshold
  if (low > 1 && ratio > limit) return 'slower'
  if (high < 1 && ratio < 1 / limit) return 'faster'
  return high < limit && low > 1 / limit ? 'same' : 'inconclusive'
}

/** The threshold at which an undecided estimate is `same`, if it rules out all that the rule settles for. */
export function settledAt({ ratio, interval: [low, high] }: Estimate, rule: Rule): number | undefined {
  if (rule.settleFor === undefined || ratio > 1 + rule.threshold || high >= 1 + rule.settleFor)
    return undefined
  return Math.floor(100 * Math.max(high, 1 / low) - 99) / 100
}

/** Whether an undecided estimate may well be a slowdown: it leans that way, or leaves room for a plain one. */
export function mayBeSlower({ ratio, interval }: Estimate, threshold: number): boolean {
  return ratio > 1 + threshold || interval[1] > (1 + threshold) * (1 + PLAIN_SLOWDOWN)
}
