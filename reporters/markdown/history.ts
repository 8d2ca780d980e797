import type { Trends } from '../../src/store/history/trend.js'
import { driftText, NO_HISTORY, trendName } from '../words/history.js'
import { blocks, code, tableHead, tableRow, warningList } from './syntax.js'

export function historyMarkdown({ trends, warnings }: Trends): string {
  const head = tableHead([
    { title: 'Benchmark', names: true },
    { title: 'Trend', names: true },
  ])
  const rows = trends.map((trend) => tableRow([code(trendName(trend, trends)), driftText(trend)]))
  const table = rows.length > 0 ? [head, ...rows].join('\n') : NO_HISTORY
  return blocks(['## History', table, warningList(warnings)])
}
