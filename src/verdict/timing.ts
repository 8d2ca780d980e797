import type { Comparison } from './result.js'
import { judge, type Estimate, type Rule } from './sequential.js'
import { trimmedMean } from './summary.js'

export interface Timing {
  cpuTime: number
  waitTime: number
}

export type Observation = Comparison['observations'][number]

export interface Judged extends Estimate {
  metric: Comparison['metric']
  observations: Observation[]
}

/** Waiting below this share of CPU time is the odd page read from disk. */
const TRIVIAL_WAITING = 0.01
/** CPU time below this share of the whole is too little to hold against a workload by itself. */
const TRIVIAL_CPU = 0.1

export function judgeCosts(
  metric: Judged['metric'],
  observations: Observation[],
  rule: Rule,
  last: boolean,
): Judged {
  const logRatios = observations.map(({ base, head }) => Math.log(Math.max(head, 1) / Math.max(base, 1)))
  return { ...judge(logRatios, rule, last), metric, observations }
}

/**
 * Judges pairs that shared a core. CPU time alone would pass a new sleep. CPU time plus waiting alone
 * would let a long, unchanged wait hide slower code. So where there is waiting, both are judged.
 */
export function judgeTimings(
  pairs: readonly { base: Timing; head: Timing }[],
  rule: Rule,
  last: boolean,
): Judged {
  const typical = (side: 'base' | 'head', time: keyof Timing): number =>
    trimmedMean(pairs.map((pair) => pair[side][time])).mean
  const cpuTimes = pairs.map(({ base, head }) => ({ base: base.cpuTime, head: head.cpuTime }))
  const totals = pairs.map(({ base, head }) => ({
    base: base.cpuTime + base.waitTime,
    head: head.cpuTime + head.waitTime,
  }))
  const waiting = (['base', 'head'] as const).map(
    (side) => typical(side, 'waitTime') / typical(side, 'cpuTime'),
  )
  if (Math.max(...waiting) < TRIVIAL_WAITING) return judgeCosts('cpu', cpuTimes, rule, last)
  if (Math.min(...waiting) > 1 / TRIVIAL_CPU) return judgeCosts('cpu+waiting', totals, rule, last)

  const shared = { ...rule, suiteSize: rule.suiteSize * 2 }
  const cpu = judgeCosts('cpu', cpuTimes, shared, last)
  const total = judgeCosts('cpu+waiting', totals, shared, last)
  const grown = (time: keyof Timing): number => Math.abs(typical('head', time) - typical('base', time))
  if (cpu.verdict === total.verdict) return grown('waitTime') > grown('cpuTime') ? total : cpu
  if (total.verdict === 'slower' || total.verdict === 'faster') return total
  // CPU time that was only traded for waiting, or the other way round, is for the total to judge.
  const limit = 1 + rule.threshold
  if (cpu.verdict === 'slower') return total.ratio > 1 / limit ? cpu : total
  if (cpu.verdict === 'faster') return total.verdict === 'same' || total.interval[1] < limit ? cpu : total
  return cpu.verdict === 'inconclusive' ? cpu : total
}
