import type { Diff, DiffRow, DiffValue } from '../../src/analyze/diff.js'
import { amount, change, fixed, points, share } from '../../src/io/quantities.js'
import { keyColumn, type Color, type Column } from './columns.js'

export interface DiffColumnOptions {
  /** Show each profile's periods. */
  period?: boolean
  /** Show the arithmetic behind each result. */
  formula?: boolean
}

interface ResultColumn {
  title: string
  text(result: number): string
  /** The result of a function that did not change. */
  neutral: number
}

const RESULTS: Record<string, ResultColumn> = {
  delta: { title: 'Delta', text: points, neutral: 0 },
  'delta-abs': { title: 'Delta Abs', text: points, neutral: 0 },
  ratio: { title: 'Ratio', text: (result) => fixed(result, 6), neutral: 1 },
  wdiff: { title: 'Weighted diff', text: (result) => String(Number(result.toFixed(2))), neutral: 0 },
  cycles: { title: 'Cycles Diff', text: String, neutral: 0 },
}

/**
 * Says why a row has no result, where perf prints a blank. A function that vanished may be the biggest change of
 * all.
 */
function resultText(row: DiffRow, { result, period, status }: DiffValue, column: ResultColumn): string {
  if (result !== null) return column.text(result)
  if (period !== null) return 'N/A'
  return status === 'removed' ? 'removed' : row.base === null ? '' : 'no self'
}

function direction(growth: number): Color | undefined {
  return growth > 0 ? 'red' : growth < 0 ? 'cyan' : undefined
}

function formulaText({ compute, profiles }: Diff, { base, values }: DiffRow, at: number): string {
  const { period, result } = values[at]
  const [method, weights] = compute.split(':')
  if (result === null) return period === null ? '' : 'N/A'
  if (method === 'cycles') return `${period} - ${base}`
  if (method === 'ratio') return `${period} / ${base}`
  if (method !== 'wdiff')
    return `(${period} * 100 / ${profiles[at + 1].total}) - (${base ?? 0} * 100 / ${profiles[0].total})`
  const [baseWeight, nextWeight] = weights.split(',')
  return `(${period} * ${nextWeight}) - (${base} * ${baseWeight})`
}

export function diffColumns(diff: Diff, { period, formula }: DiffColumnOptions = {}): Column<DiffRow>[] {
  const { compute, profiles, unit, sort } = diff
  const result = RESULTS[compute.split(':')[0]]
  const numbered = (title: string, profile: number): string =>
    profiles.length > 2 ? `${title}/${profile}` : title
  const others = profiles.slice(1)
  const columns: Column<DiffRow>[] = [
    { title: numbered('Baseline', 0), cell: (row) => (row.base === null ? '' : share(row.basePercent, 100)) },
  ]
  if (period) columns.push({ title: numbered('Base period', 0), cell: (row) => String(row.base ?? '') })
  others.forEach((_, at) => {
    columns.push({
      title: numbered(result.title, at + 1),
      cell: (row) => resultText(row, row.values[at], result),
      style: ({ values }) =>
        direction(values[at].period === null ? -1 : (values[at].result ?? Infinity) - result.neutral),
    })
    if (formula)
      columns.push({ title: numbered('Formula', at + 1), cell: (row) => formulaText(diff, row, at) })
    if (period)
      columns.push({ title: numbered('Period', at + 1), cell: (row) => String(row.values[at].period ?? '') })
  })
  if (compute !== 'cycles' && profiles.every((profile) => profile.operations)) {
    columns.push({ title: 'Base per op', cell: (row) => amount(row.basePerOperation!, unit) })
    others.forEach((_, at) =>
      columns.push(
        { title: numbered('New per op', at + 1), cell: (row) => amount(row.values[at].perOperation!, unit) },
        {
          title: numbered('Change', at + 1),
          cell: ({ basePerOperation: base, values }) =>
            base ? change(values[at].perOperation! / base) : values[at].perOperation ? 'new' : '',
          style: (row) => direction(row.values[at].perOperation! - row.basePerOperation!),
        },
      ),
    )
  }
  return [...columns, ...sort.map(keyColumn)]
}
