// The columns of the report and diff tables, which the text and Markdown reporters both lay out.
import type { Diff, DiffRow, DiffValue } from '../src/analyze/diff.js'
import type { FunctionName } from '../src/analyze/histogram.js'
import type { Report, ReportRow } from '../src/analyze/report.js'
import { amount, change, count, points, share } from './quantities.js'
import type { Style } from './terminal.js'

export interface Column<Row> {
  title: string
  /** Holds users' text, and is aligned left. The others hold numbers. */
  names?: boolean
  cell(row: Row): string
  style?(row: Row): Style | undefined
}

export interface ReportColumnOptions {
  /** Show the number of samples. */
  samples?: boolean
}

const NAMES: Column<FunctionName>[] = [
  {
    title: 'Shared Object',
    names: true,
    // A JS function's dso is its file, and its line tells same-named functions apart.
    cell: ({ dso, file, line }) => (line !== undefined && (file ?? dso) === dso ? `${dso}:${line}` : dso),
  },
  {
    title: 'Symbol',
    names: true,
    cell: ({ kind, symbol }) => `${kind === 'kernel' ? '[k]' : '[.]'} ${symbol}`,
  },
]

/** perf's colours: red from 5%, green from 0.5%. */
function heat(part: number, total: number): Style | undefined {
  return part >= total * 0.05 ? 'red' : part > total * 0.005 ? 'green' : undefined
}

/** With children, perf lists rows by their total. */
export function shownRows({ rows, children }: Report): ReportRow[] {
  return children ? rows.toSorted((a, b) => b.total - a.total || a.self - b.self) : rows
}

export function reportColumns(report: Report, { samples }: ReportColumnOptions): Column<ReportRow>[] {
  const shareOf = (title: string, field: 'self' | 'total'): Column<ReportRow> => ({
    title,
    cell: (row) => share(row[field], report.total),
    style: (row) => heat(row[field], report.total),
  })
  const columns = report.children
    ? [shareOf('Children', 'total'), shareOf('Self', 'self')]
    : [shareOf('Overhead', 'self')]
  if (samples) columns.push({ title: 'Samples', cell: (row) => count(row.samples) })
  if (report.operations)
    columns.push({ title: 'Self/op', cell: (row) => amount(row.perOperation!, report.unit) })
  return [...columns, ...NAMES]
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
  ratio: { title: 'Ratio', text: (result) => result.toFixed(6), neutral: 1 },
  wdiff: { title: 'Weighted diff', text: (result) => String(Number(result.toFixed(2))), neutral: 0 },
}

/** Where perf leaves a blank, say why: a function that vanished may be the biggest change of all. */
function resultText(row: DiffRow, { result, period, status }: DiffValue, column: ResultColumn): string {
  if (result !== null) return column.text(result)
  if (period !== null) return 'N/A'
  return status === 'removed' ? 'removed' : row.base === null ? '' : 'no self'
}

function direction(growth: number): Style | undefined {
  return growth > 0 ? 'red' : growth < 0 ? 'cyan' : undefined
}

export function diffColumns({ compute, profiles, unit }: Diff): Column<DiffRow>[] {
  const result = RESULTS[compute.split(':')[0]]
  const numbered = (title: string, profile: number): string =>
    profiles.length > 2 ? `${title}/${profile}` : title
  const others = profiles.slice(1)
  const columns: Column<DiffRow>[] = [
    { title: numbered('Baseline', 0), cell: (row) => (row.base === null ? '' : share(row.basePercent, 100)) },
    ...others.map((_, at): Column<DiffRow> => ({
      title: numbered(result.title, at + 1),
      cell: (row) => resultText(row, row.values[at], result),
      style: ({ values }) =>
        direction(values[at].period === null ? -1 : (values[at].result ?? Infinity) - result.neutral),
    })),
  ]
  if (profiles.every((profile) => profile.operations)) {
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
  return [...columns, ...NAMES]
}
