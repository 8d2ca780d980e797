// Turns the readings of a case's pairs into a ratio, an interval and a verdict.
import type { Case, Reading } from '../../model/case.js'
import type { Metric } from '../../model/metric.js'
import { onBoth, type Pair, type SideName } from '../../model/pair.js'
import { PLAIN, WIDEST_RATIO } from '../constants.js'
import { sum } from '../summary.js'
import { verdictOf, type Rule } from './sequential.js'
import { judgeCosts, type Cost, type Judged } from './timing.js'

type Pairs = readonly Pair<Reading>[]

export function clockOf({ runner }: Case, { name }: Metric): Judged['metric'] {
  return name === 'time' ? runner.clock : 'alloc'
}

export function estimateOf(pairs: Pairs, tried: Case, metric: Metric, rule: Rule): Judged {
  // A command's CPU time is judged as well as its total time, unless the sides ran one after the other.
  const hasCpu =
    metric.name === 'time' &&
    ['process', 'request'].includes(tried.kind) &&
    tried.runner.method !== 'alternate'
  const costOf = ({ values }: Reading): Cost => ({
    total: values[metric.name]!,
    cpu: hasCpu ? values.cpu : undefined,
  })
  const costs = pairs.map((pair) => onBoth((side) => costOf(pair[side])))
  const judged = judgeCosts(clockOf(tried, metric), costs, rule)
  let [low, high] = judged.interval
  if (!metric.exact && isOverrun(pairs)) {
    const ratios = judged.observations.map(({ base, head }) => head / base)
    low = Math.max(low, Math.min(...ratios) / PLAIN.factor)
    high = Math.min(high, Math.max(...ratios) * PLAIN.factor)
  }
  // A side that was stopped early would have cost more, by an unknown amount.
  if (wasCut(pairs, 'head')) high = judged.ratio * WIDEST_RATIO
  if (wasCut(pairs, 'base')) low = judged.ratio / WIDEST_RATIO
  if (low === judged.interval[0] && high === judged.interval[1]) return judged
  return { ...judged, interval: [low, high], verdict: verdictOf(judged.ratio, [low, high], rule.threshold) }
}

/**
 * Whether the difference is beyond any noise: in two or more pairs, one side always ran long and cost many
 * times the other.
 */
export function isOverrun(pairs: Pairs): boolean {
  const overruns = (side: SideName, other: SideName): boolean =>
    pairs.every(
      (pair) => pair[side].values.time > Math.max(PLAIN.time, PLAIN.factor * pair[other].values.time),
    )
  return pairs.length > 1 && (overruns('head', 'base') || overruns('base', 'head'))
}

export function wasCut(pairs: Pairs, side: SideName): boolean {
  return pairs.some((pair) => pair[side].isCut)
}

/** The mean time of one call. Each reading is weighted by how long it was measured. */
export function pooledTime(readings: readonly Reading[]): number {
  const weighted = sum(readings.map(({ values, counted = 1 }) => values.time * counted))
  return weighted / sum(readings.map(({ counted = 1 }) => counted))
}
