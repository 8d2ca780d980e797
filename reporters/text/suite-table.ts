import { printable } from '../../src/io/printable.js'
import type { Comparison, Verdict } from '../../src/verdict/result.js'
import { cellsOf, type Cells } from '../words/suite.js'
import { painter, type Style, type TextOptions } from './terminal.js'
import { nameNote, rangeHeading, toneOf } from '../words/verdicts.js'
import { cellWidth, wrapped } from './wrap.js'

export const VERDICT_STYLES: Record<Verdict, Style> = {
  slower: 'red',
  faster: 'cyan',
  same: 'green',
  inconclusive: 'yellow',
}

const TITLES: Cells = {
  verdict: 'Verdict',
  change: 'Change',
  interval: 'Interval',
  before: 'Before',
  after: 'After',
}
const GAP = '  '
/** If names would get fewer cells than this, the Before and After columns are dropped to make room. */
const NAME_ROOM = 40
const LEAST_NAME_ROOM = 16

/** A line for each benchmark. As in perf, the name comes last, so that a long name cannot misalign the columns. */
export function suiteTable(results: readonly Comparison[], options: TextOptions): string[] {
  const paint = painter(options)
  const rows = results.map((result) => ({ result, name: printable(result.name), cells: cellsOf(result) }))
  const titles = { ...TITLES, interval: rangeHeading(results) }
  const widest = (widths: number[]): number => widths.reduce((a, b) => Math.max(a, b), 0)
  const all = (Object.keys(TITLES) as (keyof Cells)[])
    .filter((key) => rows.some(({ cells }) => cells[key] !== ''))
    .map((key) => ({
      key,
      width: widest([titles, ...rows.map(({ cells }) => cells)].map((row) => row[key].length)),
    }))
  const indent = (columns: typeof all): number =>
    columns.reduce((sum, { width }) => sum + width + GAP.length, 0)
  const room = (columns: typeof all): number => (options.columns ?? Infinity) - indent(columns)
  const wanted = Math.min(NAME_ROOM, widest(rows.map(({ name }) => cellWidth(name))))
  const shown = room(all) >= wanted ? all : all.filter(({ key }) => key !== 'before' && key !== 'after')

  const figures = (cells: Cells): string[] =>
    shown.map(({ key, width }) =>
      key === 'verdict' || key === 'interval' ? cells[key].padEnd(width) : cells[key].padStart(width),
    )
  const lines = rows.flatMap(({ result, name, cells }) => {
    const [verdict, ...others] = figures(cells)
    const [first, ...rest] = nameLines(result, name, Math.max(LEAST_NAME_ROOM, room(shown)), options)
    return [
      [paint(verdict, VERDICT_STYLES[toneOf(result)]), ...others, first].join(GAP),
      ...rest.map((part) => ' '.repeat(indent(shown)) + part),
    ]
  })
  return [paint([...figures(titles), 'Benchmark'].join(GAP), 'dim'), ...lines]
}

/** The name, with its note beside it if that fits, or else below. */
function nameLines(result: Comparison, name: string, room: number, options: TextOptions): string[] {
  const paint = painter(options)
  const lines = wrapped(name, room).map((part) =>
    paint(part, toneOf(result) === 'slower' ? 'bold' : undefined),
  )
  if (nameNote(result) === '') return lines
  const note = `(${printable(nameNote(result))})`
  return cellWidth(name + GAP + note) <= room
    ? [lines[0] + GAP + paint(note, 'dim')]
    : [...lines, ...wrapped(note, room).map((part) => paint(part, 'dim'))]
}
