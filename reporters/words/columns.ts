// The columns of a report's table, which the text and Markdown reporters both lay out.
import type { HierarchyNode } from '../../src/analyze/hierarchy.js'
import { keyText, type RowName } from '../../src/analyze/join.js'
import { isMeasure, type Measure } from '../../src/analyze/layout.js'
import type { Report, ReportRow, RowCosts } from '../../src/analyze/report.js'
import { sortKey } from '../../src/analyze/sort-keys.js'
import type { ProfileSummary } from '../../src/analyze/summary.js'
import { amount, fixed, share } from '../../src/io/quantities.js'

/** For the formats that have colours. */
export type Color = 'red' | 'green' | 'cyan'

export interface Column<Row> {
  title: string
  /** Whether the column holds users' text, which is aligned left. Other columns hold numbers. */
  names?: boolean
  cell(row: Row): string
  style?(row: Row): Color | undefined
}

const MEASURES: Record<Measure, { title: string; of(costs: RowCosts): number; plain?: boolean }> = {
  overhead: { title: 'Overhead', of: ({ self }) => self },
  overhead_children: { title: 'Children', of: ({ total }) => total },
  overhead_sys: { title: 'sys', of: ({ modes }) => modes!.sys },
  overhead_us: { title: 'usr', of: ({ modes }) => modes!.us },
  overhead_guest_sys: { title: 'guest sys', of: ({ modes }) => modes!.guest_sys },
  overhead_guest_us: { title: 'guest usr', of: ({ modes }) => modes!.guest_us },
  sample: { title: 'Samples', of: ({ samples }) => samples, plain: true },
  period: { title: 'Period', of: ({ self }) => self, plain: true },
  per_operation: { title: 'Self/op', of: ({ self }) => self },
}

export function keyColumn(key: string): Column<RowName> {
  const cell = (row: RowName): string => {
    const { symbol, dso, kind, file, line } = row
    if (key === 'symbol') return `${kind === 'kernel' ? '[k]' : '[.]'} ${symbol}`
    // A JS function's dso is its file. Adding the line distinguishes functions with the same name.
    return key === 'dso' && line !== undefined && (file ?? dso) === dso ? `${dso}:${line}` : keyText(row, key)
  }
  return { title: key === 'block' ? 'Program Block Range' : sortKey(key).title, names: true, cell }
}

/** perf's colours: red from 5%, green from 0.5%. */
function heat(part: number, total: number): Color | undefined {
  return part >= total * 0.05 ? 'red' : part > total * 0.005 ? 'green' : undefined
}

/** Sorts the rows, with costs descending and keys ascending. Rows that compare equal keep their order. */
export function shownRows({ rows, order, children }: Report): ReportRow[] {
  const comparerOf = (field: string): ((a: ReportRow, b: ReportRow) => number) => {
    // Among equal totals, perf lists callers before their callees.
    if (field === 'overhead' && children && order[0] === 'overhead_children') return (a, b) => a.self - b.self
    if (isMeasure(field)) return (a, b) => MEASURES[field].of(b) - MEASURES[field].of(a)
    return (a, b) => {
      const x = keyText(a, field)
      const y = keyText(b, field)
      return x === y ? 0 : parseFloat(x) - parseFloat(y) || (x < y ? -1 : 1)
    }
  }
  return rows.toSorted(
    order.map(comparerOf).reduce(
      (first, next) => (a, b) => first(a, b) || next(a, b),
      () => 0,
    ),
  )
}

function measureColumn<Row>(
  field: Measure,
  { total, operations = 1, unit }: ProfileSummary,
  costsOf: (row: Row) => RowCosts,
): Column<Row> {
  const { title, of, plain } = MEASURES[field]
  if (field === 'per_operation') return { title, cell: (row) => amount(of(costsOf(row)) / operations, unit) }
  if (plain) return { title, cell: (row) => String(Number(fixed(of(costsOf(row)), 2))) }
  return {
    title,
    cell: (row) => share(of(costsOf(row)), total),
    style: (row) => heat(of(costsOf(row)), total),
  }
}

export function reportColumns(report: Report): Column<ReportRow>[] {
  const { fields, group = [], children } = report
  const isVerbose = report.rows.some(({ address }) => address)
  return fields.flatMap((field): Column<ReportRow>[] => {
    if (isVerbose && field === 'symbol')
      return [{ title: 'Address', cell: ({ address }) => address ?? '' }, keyColumn(field)]
    if (isVerbose && field === 'dso') {
      const column = keyColumn(field)
      return [{ ...column, cell: (row) => row.path ?? column.cell(row) }]
    }
    if (!isMeasure(field)) return [keyColumn(field)]
    return [report, ...group].map((summary, at) => {
      const column = measureColumn<ReportRow>(field, summary, (row) => (at > 0 ? row.group![at - 1] : row))
      const title = field === 'overhead' && children ? 'Self' : column.title
      return { ...column, title: group.length > 0 ? `${title} ${summary.event}` : title }
    })
  })
}

export function hierarchyColumns(report: Report): Column<HierarchyNode>[] {
  const { fields, sort, rows } = report
  const keys = sort.map(keyColumn)
  return [
    ...fields
      .filter(isMeasure)
      .map((field) => measureColumn<HierarchyNode>(field, report, (node) => ({ ...node, total: node.self }))),
    {
      title: keys.map(({ title }) => title).join(' / '),
      names: true,
      cell: ({ depth, name, row }) =>
        '   '.repeat(depth) + (row === undefined ? name : keys[depth].cell(rows[row])),
    },
  ]
}
