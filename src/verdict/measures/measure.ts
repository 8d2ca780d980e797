import type { Metric } from '../../model/metric.js'
import { onBoth, type Pair } from '../../model/pair.js'
import type { Measure } from '../result.js'
import { median } from '../summary.js'

/** A change counts if every pair shows it, by the metric's threshold and by `least`. */
export function measureOf(
  { name, unit, threshold = 0 }: Metric,
  pairs: readonly Pair<number>[],
  least: number,
): Measure {
  const exceeds = (more: number, less: number): boolean =>
    more > less * (1 + threshold) && more - less >= least
  const verdicts = new Set(
    pairs.map(({ base, head }): Measure['verdict'] =>
      exceeds(head, base) ? 'worse' : exceeds(base, head) ? 'better' : 'same',
    ),
  )
  const mixed = verdicts.has('worse') ? 'inconclusive' : 'same'
  return {
    metric: name as Measure['metric'],
    unit,
    ...onBoth((side) => Math.round(median(pairs.map((pair) => pair[side])))),
    verdict: verdicts.size === 1 ? [...verdicts][0] : mixed,
  }
}
