// Rows of console.table, of Markdown tables and of their look-alikes.
import { figuresIn, leadingFigure, type Figure } from './figures.js'
import { MAIN_LABEL, SIDE_LABEL, tidyName } from './names.js'
import type { Result } from './sentence.js'
import { unitInLabel } from './units.js'

const SIDE_COLUMN = new RegExp(`\\b(?:${SIDE_LABEL}|total)\\b`, 'i')
const MAIN_COLUMN = new RegExp(`\\b(?:${MAIN_LABEL}|latency)\\b`, 'i')
const PARAMETER_COLUMN = /\b(?:name|size|n|length|input|items|depth|version)\b/i

/** Undefined if the line is no row. */
export function cellsIn(line: string): string[] | undefined {
  const text = line.trim()
  if (!/^[│║┃|]/.test(text)) return undefined
  const cells = text.slice(1).split(text[0] === '|' ? /(?<!\\)\|/ : /[│║┃]/)
  if (cells.at(-1) === '') cells.pop()
  return cells.map((cell) => cell.trim().replace(/^(\*\*|['"`])(.*)\1$/, '$2'))
}

/** A line between rows, or around them. */
export function isRule(line: string): boolean {
  return /^[\s|:+=\u2500-\u257f-]+$/.test(line) && line.trim() !== ''
}

export function resultInRow(cells: string[], header: string[]): Result | undefined {
  const figures = cells.map((cell, at) => figureInCell(cell, header[at] ?? ''))
  const isMain = (at: number): boolean => figures[at] !== undefined && !SIDE_COLUMN.test(header[at] ?? '')
  const isStated = (at: number): boolean => figures[at]!.unit.telling || MAIN_COLUMN.test(header[at] ?? '')
  const columns = [...cells.keys()].filter(isMain)
  const column = columns.find(isStated) ?? columns[0]
  if (column === undefined) return resultByRowLabel(cells, header)

  const isWords = (cell: string, at: number): boolean => !figures[at] && /\p{L}/u.test(cell)
  const firstFigure = figures.findIndex(Boolean)
  const labels = cells
    .slice(0, firstFigure)
    .filter((cell, at) => isWords(cell, at) || PARAMETER_COLUMN.test(header[at] ?? ''))
    .filter((cell) => !/^\d+(?:st|nd|rd|th)$/.test(cell))
  const name = tidyName(labels.join(' ') || (cells.find(isWords) ?? ''))
  return { name, digits: figures[column]!.digits, unit: figures[column]!.unit, stated: isStated(column) }
}

function figureInCell(cell: string, title: string): Figure | undefined {
  if (PARAMETER_COLUMN.test(title) && !unitInLabel(title)) return undefined
  const [own] = figuresIn(cell)
  if (own?.start === 0) return own
  const unit = unitInLabel(title)
  return unit && leadingFigure(cell, unit)
}

/** Load testers turn the table round: a row "Req/Sec", with a column for the average. */
function resultByRowLabel(cells: string[], header: string[]): Result | undefined {
  const unit = unitInLabel(cells[0] ?? '')
  const cell = cells[header.findIndex((title) => MAIN_COLUMN.test(title))]
  const figure = unit?.telling && cell !== undefined ? leadingFigure(cell, unit) : undefined
  return figure && { name: cells[0], digits: figure.digits, unit: figure.unit, stated: true }
}
