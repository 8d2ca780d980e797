import { TRIVIAL_CPU, TRIVIAL_WAITING } from '../constants.js'
import type { Comparison } from '../result.js'
import { mean } from '../summary.js'
import { judge, type Estimate, type Observation, type Rule } from './sequential.js'

/** What one side cost in one pair. */
export interface Cost {
  total: number
  /** Its CPU time, if that is judged as well as the total. */
  cpu?: number
}

export interface Judged extends Estimate {
  metric: Comparison['metric']
  observations: Observation[]
}

function judgeOne(metric: Judged['metric'], observations: Observation[], rule: Rule): Judged {
  // Code may allocate nothing at all.
  const least = metric === 'alloc' ? 1 : Number.EPSILON
  const costs = observations.map(({ base, head }) => ({
    base: Math.max(base, least),
    head: Math.max(head, least),
  }))
  return { ...judge(costs, rule), metric, observations }
}

/**
 * Judges pairs whose totals are in this metric. Judging CPU time alone would miss a new sleep or lost
 * parallelism. Judging the total alone would let a long, unchanged wait hide slower code. So both are judged
 * if they differ.
 */
export function judgeCosts(
  metric: Judged['metric'],
  pairs: readonly { base: Cost; head: Cost }[],
  rule: Rule,
): Judged {
  const totals = pairs.map(({ base, head }) => ({ base: base.total, head: head.total }))
  if (pairs.some(({ base, head }) => base.cpu === undefined || head.cpu === undefined))
    return judgeOne(metric, totals, rule)

  const cpuTimes = pairs.map(({ base, head }) => ({ base: base.cpu!, head: head.cpu! }))
  const typical = (side: 'base' | 'head', time: 'cpu' | 'rest'): number =>
    mean(pairs.map(({ [side]: cost }) => (time === 'cpu' ? cost.cpu! : cost.total - cost.cpu!)))
  const rest = (['base', 'head'] as const).map(
    (side) => Math.abs(typical(side, 'rest')) / typical(side, 'cpu'),
  )
  if (Math.max(...rest) < TRIVIAL_WAITING) return judgeOne('cpu', cpuTimes, rule)
  if (Math.min(...rest) > 1 / TRIVIAL_CPU) return judgeOne(metric, totals, rule)

  const shared = { ...rule, suiteSize: rule.suiteSize * 2 }
  const cpu = judgeOne('cpu', cpuTimes, shared)
  const total = judgeOne(metric, totals, shared)
  const grown = (time: 'cpu' | 'rest'): number => Math.abs(typical('head', time) - typical('base', time))
  if (cpu.verdict === total.verdict) return grown('rest') > grown('cpu') ? total : cpu
  if (total.verdict === 'slower' || total.verdict === 'faster') return total
  // If CPU time was traded for waiting, or the other way round, the total decides.
  const limit = 1 + rule.threshold
  if (cpu.verdict === 'slower') return total.ratio > 1 / limit ? cpu : total
  if (cpu.verdict === 'faster') return total.verdict === 'same' || total.interval[1] < limit ? cpu : total
  return cpu.verdict === 'inconclusive' ? cpu : total
}
