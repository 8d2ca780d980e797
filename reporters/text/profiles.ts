import type { Diff } from '../../src/analyze/diff.js'
import type { HierarchyNode } from '../../src/analyze/hierarchy.js'
import type { Report } from '../../src/analyze/report.js'
import { printable } from '../../src/io/printable.js'
import { callGraphLines } from './call-graph.js'
import { hierarchyColumns, reportColumns, shownRows, type Column } from '../words/columns.js'
import { diffColumns, type DiffColumnOptions } from '../words/diff-columns.js'
import { painter, warningLines, type TextOptions } from './terminal.js'
import { profileFacts } from '../words/profiles.js'

export interface TableOptions extends TextOptions {
  /** Separates cells instead of padding. Where it occurs inside a name, it is replaced by a dot. */
  fieldSeparator?: string
  /** The width of each column, where 0 keeps the default. Longer names are cut. */
  columnWidths?: readonly number[]
  /** Print the rows without the header. */
  quiet?: boolean
}

/** One long file name should not push every symbol off the screen. */
const MAX_PADDING = 32

/** A histogram laid out like `perf report --stdio`. */
export function reportText(report: Report, options: TableOptions = {}): string {
  const paint = painter(options)
  const { hierarchy } = report
  const rows = hierarchy ? hierarchy.map(({ row }) => report.rows[row ?? -1]) : shownRows(report)
  const { header, body } = hierarchy
    ? table<HierarchyNode>(hierarchyColumns(report), hierarchy, options)
    : table(reportColumns(report), rows, options)
  const facts = [report, ...(report.group ?? [])].flatMap((summary, at) =>
    profileFacts(summary).slice(0, at > 0 ? 2 : undefined),
  )
  return [
    ...warningLines(report.warnings, options),
    ...(options.quiet
      ? []
      : [...facts.map(([label, text]) => paint(`# ${label}: ${text}`, 'dim')), ...header]),
    ...body.flatMap((line, at) => (rows[at] ? [line, ...callGraphLines(report, rows[at], paint)] : line)),
    '',
  ].join('\n')
}

/** A table laid out like `perf diff`. `names` are the profiles' files, the baseline's first. */
export function diffText(
  diff: Diff,
  options: TableOptions & DiffColumnOptions & { names?: string[] } = {},
): string {
  const paint = painter(options)
  const { header, body } = table(diffColumns(diff, options), diff.rows, options)
  const facts = diff.profiles.flatMap((profile, at) => [
    `# [${at}] ${[options.names?.[at], at === 0 ? '(Baseline)' : ''].join(' ').trim()}`.trimEnd(),
    ...profileFacts(profile).map(([label, text]) => `#     ${label}: ${text}`),
  ])
  return [
    ...warningLines(diff.warnings, options),
    ...(options.quiet ? [] : [...facts.map((line) => paint(line, 'dim')), ...header]),
    ...body,
    '',
  ].join('\n')
}

function table<Row>(
  columns: Column<Row>[],
  rows: Row[],
  options: TableOptions,
): { header: string[]; body: string[] } {
  const paint = painter(options)
  const { fieldSeparator: separator, columnWidths = [] } = options
  const cells = columns.map((column) => rows.map((row) => printable(column.cell(row))))
  const widths = columns.map(
    ({ title }, at) =>
      columnWidths[at] ||
      cells[at].reduce(
        (width, cell) => Math.max(width, Math.min(cell.length, MAX_PADDING)),
        Math.max(title.length, 8),
      ),
  )
  const fit = (text: string, at: number): string => {
    if (separator !== undefined) return text.replaceAll(separator, '.')
    if (!columns[at].names) return text.padStart(widths[at])
    const cut = columnWidths[at] ? text.slice(0, widths[at]) : text
    return at < columns.length - 1 ? cut.padEnd(widths[at]) : cut
  }
  const [indent, gap] = separator === undefined ? ['  ', '  '] : ['', separator]
  const titles = columns.map(({ title }, at) =>
    paint(fit(columnWidths[at] ? title.slice(0, widths[at]) : title, at)),
  )
  const rules =
    separator === undefined ? [paint(`# ${widths.map((width) => '.'.repeat(width)).join(gap)}`, 'dim')] : []
  const hash = paint('#', 'dim')
  return {
    header: [hash, `${hash} ${titles.map((title) => paint(title, 'dim')).join(gap)}`, ...rules, hash],
    body: rows.map(
      (row, index) =>
        indent + columns.map((column, at) => paint(fit(cells[at][index], at), column.style?.(row))).join(gap),
    ),
  }
}
