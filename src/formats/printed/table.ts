// Finds results in the rows of console.table, of Markdown tables and of similar tables.
import { quantitiesIn, leadingQuantity, type Quantity } from './quantities.js'
import { MAIN_LABEL, SIDE_LABEL, tidyName } from './names.js'
import type { Result } from './sentence.js'
import { unitInLabel } from './units.js'

const SIDE_COLUMN = new RegExp(`\\b(?:${SIDE_LABEL}|total)\\b`, 'i')
const MAIN_COLUMN = new RegExp(`\\b(?:${MAIN_LABEL}|latency)\\b`, 'i')
const PARAMETER_COLUMN = /\b(?:name|size|n|length|input|items|depth|version)\b/i

/** Splits a row into its cells. Returns undefined if the line is not a row of a table. */
export function cellsIn(line: string): string[] | undefined {
  const text = line.trim()
  if (!/^[│║┃|]/.test(text)) return undefined
  const cells = text.slice(1).split(text[0] === '|' ? /(?<!\\)\|/ : /[│║┃]/)
  if (cells.at(-1) === '') cells.pop()
  return cells.map((cell) => cell.trim().replace(/^(\*\*|['"`])(.*)\1$/, '$2'))
}

/** Whether a line is a table's border, or the rule between two rows. */
export function isRule(line: string): boolean {
  return /^[\s|:+=\u2500-\u257f-]+$/.test(line) && line.trim() !== ''
}

export function resultInRow(cells: string[], header: string[]): Result | undefined {
  const quantities = cells.map((cell, at) => quantityInCell(cell, header[at] ?? ''))
  const isMain = (at: number): boolean => quantities[at] !== undefined && !SIDE_COLUMN.test(header[at] ?? '')
  const isStated = (at: number): boolean =>
    quantities[at]!.unit.impliesBenchmark || MAIN_COLUMN.test(header[at] ?? '')
  const columns = [...cells.keys()].filter(isMain)
  const column = columns.find(isStated) ?? columns[0]
  if (column === undefined) return resultByRowLabel(cells, header)

  const isWords = (cell: string, at: number): boolean => !quantities[at] && /\p{L}/u.test(cell)
  const firstQuantity = quantities.findIndex(Boolean)
  const labels = cells
    .slice(0, firstQuantity)
    .filter((cell, at) => isWords(cell, at) || PARAMETER_COLUMN.test(header[at] ?? ''))
    .filter((cell) => !/^\d+(?:st|nd|rd|th)$/.test(cell))
  const name = tidyName(labels.join(' ') || (cells.find(isWords) ?? ''))
  return {
    name,
    digits: quantities[column]!.digits,
    unit: quantities[column]!.unit,
    stated: isStated(column),
  }
}

function quantityInCell(cell: string, title: string): Quantity | undefined {
  if (PARAMETER_COLUMN.test(title) && !unitInLabel(title)) return undefined
  const [own] = quantitiesIn(cell)
  if (own?.start === 0) return own
  const unit = unitInLabel(title)
  return unit && leadingQuantity(cell, unit)
}

/** Reads a transposed table, as load testers print: the unit labels a row, and one column holds the average. */
function resultByRowLabel(cells: string[], header: string[]): Result | undefined {
  const unit = unitInLabel(cells[0] ?? '')
  const cell = cells[header.findIndex((title) => MAIN_COLUMN.test(title))]
  const quantity = unit?.impliesBenchmark && cell !== undefined ? leadingQuantity(cell, unit) : undefined
  return quantity && { name: cells[0], digits: quantity.digits, unit: quantity.unit, stated: true }
}
