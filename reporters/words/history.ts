import { amount, change, percent, plural } from '../../src/io/quantities.js'
import type { Trend, TrendPoint } from '../../src/store/history/trend.js'
import { measuresText } from './measures.js'
import { intervalText, quantity } from './verdicts.js'

export const NO_HISTORY = 'The history is empty. Add to it with "hotdiff history append".'

/** A benchmark that was measured in several ways has a trend for each, so the name then includes the metric. */
export function trendName(trend: Trend, among: readonly Trend[]): string {
  const shared = among.some((other) => other !== trend && other.name === trend.name)
  return shared ? `${trend.name} (${quantity(trend)})` : trend.name
}

/** The text after a benchmark's name, such as `has not drifted over 12 commits`. */
export function driftText({ drift, points, creeping }: Trend): string {
  if (!drift)
    return `has ${plural(points.length, 'result')}, none of them a comparison of two commits, so there is no trend`
  if (points.every(({ cost }) => cost === undefined))
    return `was not reached by ${plural(points.length, 'commit')}`
  const span = `over ${plural(points.filter((point) => point.chained).length, 'commit')} (${intervalText(drift)})`
  const size = percent(Math.abs(drift.ratio - 1))
  const finding = {
    slower: creeping
      ? `has drifted ${size} slower ${span}, though no single commit was flagged`
      : `is ${size} slower ${span}`,
    faster: `is ${size} faster ${span}`,
    same: `has not drifted ${span}`,
    inconclusive: `shows no clear drift: ${change(drift.ratio)} ${span}`,
  }[drift.verdict]
  const gaps = points.filter((point) => point.gap).length
  return gaps > 0
    ? `${finding}; the chain has ${plural(gaps, 'gap')}, where changes went unmeasured`
    : finding
}

export function pointText(
  { commit, date, cost, step, chained, gap, measures }: TrendPoint,
  { unit, perCall }: Trend,
): string {
  const total = chained ? `, chained ${change(chained.ratio)}${gap ? ' after a gap' : ''}` : ''
  const found =
    cost === undefined ? 'not reached' : `${amount(cost, unit)}  ${change(step.ratio)} ${step.verdict}`
  return `${commit.slice(0, 7)} ${date.slice(0, 10)}  ${found}${total}${measures ? `; ${measuresText({ measures, perCall })}` : ''}`
}
