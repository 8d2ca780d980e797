import type { CallGraphNode } from '../src/analyze/call-graph.js'
import type { Diff } from '../src/analyze/diff.js'
import type { Report } from '../src/analyze/report.js'
import { diffColumns, reportColumns, shownRows, type Column, type ReportColumnOptions } from './columns.js'
import { printable } from './printable.js'
import { painter, warningLines, type Paint, type TextOptions } from './terminal.js'
import { profileFacts } from './words.js'

/** One long file name should not push every symbol off the screen. */
const MAX_PADDING = 32

/** A histogram laid out like `perf report --stdio`. */
export function reportText(report: Report, options: TextOptions & ReportColumnOptions = {}): string {
  const paint = painter(options)
  const rows = shownRows(report)
  const { header, body } = table(reportColumns(report, options), rows, paint)
  return [
    ...warningLines(report.warnings, options),
    ...profileFacts(report).map(([label, text]) => paint(`# ${label}: ${text}`, 'dim')),
    ...header,
    ...body.map((line, at) => {
      const graph = rows[at].callGraph
      return graph?.length
        ? `${line}\n${graphLines(graph, report.children ? rows[at].total : rows[at].self, paint).join('\n')}\n`
        : line
    }),
    '',
  ].join('\n')
}

/** A table laid out like `perf diff`. `names` are the profiles' files, the baseline's first. */
export function diffText(diff: Diff, options: TextOptions & { names?: string[] } = {}): string {
  const paint = painter(options)
  const { header, body } = table(diffColumns(diff), diff.rows, paint)
  const facts = diff.profiles.flatMap((profile, at) => [
    `# [${at}] ${[options.names?.[at], at === 0 ? '(Baseline)' : ''].join(' ').trim()}`.trimEnd(),
    ...profileFacts(profile).map(([label, text]) => `#     ${label}: ${text}`),
  ])
  return [
    ...warningLines(diff.warnings, options),
    ...facts.map((line) => paint(line, 'dim')),
    ...header,
    ...body,
    '',
  ].join('\n')
}

function table<Row>(columns: Column<Row>[], rows: Row[], paint: Paint): { header: string[]; body: string[] } {
  const cells = columns.map((column) => rows.map((row) => printable(column.cell(row))))
  const widths = columns.map(({ title }, at) =>
    cells[at].reduce(
      (width, cell) => Math.max(width, Math.min(cell.length, MAX_PADDING)),
      Math.max(title.length, 8),
    ),
  )
  const pad = (text: string, at: number): string =>
    !columns[at].names ? text.padStart(widths[at]) : at < columns.length - 1 ? text.padEnd(widths[at]) : text
  const titles = columns.map(({ title }, at) => pad(title, at)).join('  ')
  const rules = widths.map((width) => '.'.repeat(width)).join('  ')
  return {
    header: ['#', `# ${titles}`, `# ${rules}`, '#'].map((line) => paint(line, 'dim')),
    body: rows.map(
      (row, index) =>
        `  ${columns.map((column, at) => paint(pad(cells[at][index], at), column.style?.(row))).join('  ')}`,
    ),
  }
}

/** perf's drawing: a callee that takes all of its caller's cost continues the chain; others branch off. */
function graphLines(nodes: CallGraphNode[], rowCost: number, paint: Paint): string[] {
  const hasLaterSibling: boolean[] = []
  const seen: boolean[] = []
  for (let at = nodes.length - 1; at >= 0; at--) {
    hasLaterSibling[at] = seen[nodes[at].depth] === true
    seen.length = nodes[at].depth
    seen.push(true)
  }
  const lines: string[] = []
  const open = [{ margin: ' '.repeat(12), cost: rowCost }]
  nodes.forEach(({ depth, symbol, cost, percent }, at) => {
    let { margin } = open[depth]
    const whole = cost >= open[depth].cost * (1 - 1e-12)
    if (whole && depth > 0) lines.push(margin + paint(symbol))
    else if (whole) {
      lines.push(`${margin}|`, `${margin}---${paint(symbol)}`)
      margin += '   '
    } else {
      const rail = hasLaterSibling[at] ? '|' : ' '
      const rate = paint(`${percent.toFixed(2)}%`, percent >= 5 ? 'red' : 'green')
      lines.push(`${margin}|`, `${margin}${rail}--${rate}--${paint(symbol)}`)
      margin += rail.padEnd(11)
    }
    open[depth + 1] = { margin, cost }
  })
  return lines
}
