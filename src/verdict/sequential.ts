import { tCritical } from './distributions.js'
import type { Verdict } from './result.js'
import { trimmedMean } from './summary.js'

export interface Rule {
  /** As a fraction. */
  threshold: number
  confidence: number
  /** How many verdicts share the chance of error. */
  suiteSize: number
}

export interface Estimate {
  verdict: Verdict
  ratio: number
  interval: [low: number, high: number]
  /** The smallest slowdown that would be called `slower` four times in five, as a fraction. */
  detectable: number
}

/*
 * Looking after every pair would spend the chance of error many times over. So the looks are fixed
 * in advance, each with its own share of that chance, and the shares add up to one (Bonferroni).
 * All intervals then hold at once, wherever the run stops.
 */
const EARLY_LOOKS = new Map([
  [4, 0.1],
  [5, 0.1],
  [6, 0.05],
  [8, 0.1],
  [10, 0.08],
  [12, 0.08],
  [16, 0.07],
  [20, 0.05],
])
const LATE_LOOKS_SHARE = 0.12
const LAST_LOOK_SHARE = 0.25

const Z_80_PERCENT = 0.84
/** Keeps the bounds finite for JSON when there is next to no data. */
const WIDEST = Math.log(1000)

/** The share of the chance of error that a look after this many pairs may spend; zero for no look. */
export function lookShare(pairs: number): number {
  if (pairs <= 20) return EARLY_LOOKS.get(pairs) ?? 0
  let look = 1
  let at = 26
  for (; at < pairs; look++) at = 2 * Math.round(at * 0.65)
  // These sum to LATE_LOOKS_SHARE over all looks.
  return at === pairs ? (LATE_LOOKS_SHARE * 3) / ((look + 2) * (look + 3)) : 0
}

/** A handful of pairs can agree by luck, as the JIT has only a few ways to go. So assume some spread. */
function leastSpread(pairs: number, last: boolean): number {
  if (pairs >= 8) return 0.0005
  return last && pairs >= 4 ? 0.005 : 0.015
}

/**
 * Judges the logarithms of head over base, one for each pair. Call it after every pair and stop at
 * the first verdict that is not `inconclusive`. Pass `last` when the budget allows no more pairs.
 */
export function judge(logRatios: readonly number[], rule: Rule, last: boolean): Estimate {
  const pairs = logRatios.length
  const share = lookShare(pairs) + (last ? LAST_LOOK_SHARE : 0)
  const { mean, error: measured, degrees } = trimmedMean(logRatios)
  const error = Math.max(measured, leastSpread(pairs, last) / Math.sqrt(pairs))
  // Between looks the interval only serves to show progress.
  const chance = ((1 - rule.confidence) / rule.suiteSize) * (share || LAST_LOOK_SHARE)
  const margin = pairs < 2 ? WIDEST : Math.min(WIDEST, tCritical(chance / 2, degrees) * error)
  const ratio = Math.exp(mean)
  const interval: Estimate['interval'] = [Math.exp(mean - margin), Math.exp(mean + margin)]
  return {
    verdict: share > 0 ? verdictOf(ratio, interval, rule.threshold) : 'inconclusive',
    ratio,
    interval,
    detectable: Math.expm1(Math.max(margin, Math.log1p(rule.threshold)) + Z_80_PERCENT * error),
  }
}

export function verdictOf(ratio: number, [low, high]: readonly [number, number], threshold: number): Verdict {
  const limit = 1 + threshold
  if (low > 1 && ratio > limit) return 'slower'
  if (high < 1 && ratio < 1 / limit) return 'faster'
  return high < limit && low > 1 / limit ? 'same' : 'inconclusive'
}
