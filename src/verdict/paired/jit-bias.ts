import { JIT_ALLOWANCE } from '../constants.js'
import { verdictOf, type Estimate } from './sequential.js'

/** Moves the bound that faces 1 towards it by the allowance, so that the JIT's luck is never a verdict. */
export function allowForJitBias(estimate: Estimate, threshold: number): Estimate {
  const [low, high] = estimate.interval
  const interval: Estimate['interval'] = [
    low > 1 ? Math.max(1, low / (1 + JIT_ALLOWANCE)) : low,
    high < 1 ? Math.min(1, high * (1 + JIT_ALLOWANCE)) : high,
  ]
  const margin = Math.sqrt(high / low)
  return {
    // Between the rule's looks there is no verdict to weaken.
    verdict:
      estimate.verdict === 'inconclusive' ? 'inconclusive' : verdictOf(estimate.ratio, interval, threshold),
    ratio: estimate.ratio,
    interval,
    detectable: Math.max(estimate.detectable, (1 + JIT_ALLOWANCE) * margin ** 1.3 - 1),
  }
}

/** Whether the change is known to be too large for `same` and too small to be told from the JIT's luck. */
export function isWithinJitBias({ interval: [low, high] }: Estimate, threshold: number): boolean {
  const [near, far] = low > 1 ? [low, high] : [1 / high, 1 / low]
  const slack = 1.005
  return near * slack > 1 + threshold && far < (1 + JIT_ALLOWANCE) * slack
}
