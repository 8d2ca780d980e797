// Judges a metric other than time from its value in each pair.
import type { Reading } from '../../model/case.js'
import { GATES, MEASURES, type MeasureMetric } from '../../model/metric.js'
import { onBoth, type Pair } from '../../model/pair.js'
import { FEWEST_PAIRS } from '../constants.js'
import type { Measure } from '../result.js'
import { median } from '../summary.js'

/** The share of the pairs that must show a change in a noisy metric. */
const AGREEING = 0.85

/** A load tester prints whole milliseconds, and shares a core with its server. In nanoseconds. */
const LEAST_PRINTED_CHANGE = 5e6

/** A measure for each metric that the readings have a value of on both sides. */
export function measuresIn(pairs: readonly Pair<Reading>[]): Measure[] {
  return GATES.flatMap((name) => {
    if (name === 'time') return []
    const values = pairs
      .map((pair) => onBoth((side) => pair[side].values[name]))
      .filter((pair): pair is Pair<number> => pair.base !== undefined && pair.head !== undefined)
    if (values.length === 0) return []
    const metric = MEASURES[name]
    if (metric.exact) return measureOf(metric, values)
    const isPrinted = pairs[0].head.case.kind === 'printed'
    return noisyMeasureOf(metric, values, isPrinted ? LEAST_PRINTED_CHANGE : metric.leastChange)
  })
}

/** A change counts only if every pair shows it. */
export function measureOf(
  { name, unit, threshold, leastChange }: MeasureMetric,
  pairs: readonly Pair<number>[],
  least: number = leastChange,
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
    metric: name,
    unit,
    ...onBoth((side) => Math.round(median(pairs.map((pair) => pair[side])))),
    verdict: verdicts.size === 1 ? [...verdicts][0] : mixed,
  }
}

/** One pair can be wrong by chance, so a change counts if there are enough pairs and nearly all of them show it. */
function noisyMeasureOf(metric: MeasureMetric, pairs: readonly Pair<number>[], least: number): Measure {
  const verdicts = pairs.map((pair) => measureOf(metric, [pair], least).verdict)
  const shareOf = (verdict: Measure['verdict']): number =>
    verdicts.filter((each) => each === verdict).length / verdicts.length
  const measure = measureOf(metric, pairs, least)
  if (pairs.length < FEWEST_PAIRS) return { ...measure, verdict: 'inconclusive' }
  if (shareOf('worse') >= AGREEING) return { ...measure, verdict: 'worse' }
  if (shareOf('better') >= AGREEING) return { ...measure, verdict: 'better' }
  return { ...measure, verdict: shareOf('worse') > 1 / 2 ? 'inconclusive' : 'same' }
}
