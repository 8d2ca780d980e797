import type { Trends } from '../../src/store/history/trend.js'
import { driftText, NO_HISTORY, pointText, trendName } from '../words/history.js'
import { painter, warningLines, type TextOptions } from './terminal.js'

const RECENT_POINTS = 10

export function historyText({ trends, warnings }: Trends, options: TextOptions = {}): string {
  const paint = painter(options)
  const blocks = trends.map((trend) =>
    [
      `${paint(trendName(trend, trends), 'bold')} ${paint(driftText(trend), trend.drift?.verdict === 'slower' ? 'red' : undefined)}`,
      ...(trend.points.length > RECENT_POINTS ? [`  … ${trend.points.length - RECENT_POINTS} earlier`] : []),
      ...trend.points.slice(-RECENT_POINTS).map((point) => `  ${paint(pointText(point, trend))}`),
    ].join('\n'),
  )
  return `${[...(blocks.length > 0 ? blocks : [NO_HISTORY]), ...warningLines(warnings, options)].join('\n\n')}\n`
}
