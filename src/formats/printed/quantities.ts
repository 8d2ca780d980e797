import { DIGITS } from './amounts.js'
import { multipleOf, UNIT, unitOf, type Unit } from './units.js'

/** A number and its unit, with their position in a line. */
export interface Quantity {
  digits: string
  unit: Unit
  start: number
  end: number
}

// A margin may stand between a number and its unit: 12.3 ± 0.4 ns/op.
const MARGIN = String.raw`(?: ?(?:±|\+/-) ?[\d.,]{1,20}%?)?`
const WITH_UNIT = new RegExp(`(${DIGITS})${MARGIN}\\s{0,3}(${UNIT})`, 'giu')
const LEADING = new RegExp(`^(${DIGITS})(?: ?([kmg])(i?)b?(?!\\p{L}))?`, 'iu')

/** Every number that has a unit of time or of rate after it. */
export function quantitiesIn(text: string): Quantity[] {
  return [...text.matchAll(WITH_UNIT)].flatMap(({ 0: all, 1: digits, 2: word, index: start }) => {
    const unit = unitOf(word)
    return unit ? [{ digits, unit, start, end: start + all.length }] : []
  })
}

/**
 * Parses a number at the start of the text, such as "1.2M" or "3 KiB", whose unit comes from a label or a column.
 */
export function leadingQuantity(text: string, unit: Unit): Quantity | undefined {
  const match = LEADING.exec(text)
  // An amount of bytes is a result only if it is a rate.
  if (!match || (/b$/i.test(match[0]) && unit.kind !== 'rate')) return undefined
  const scale = unit.scale * multipleOf(match[2], Boolean(match[3]))
  return { digits: match[1], unit: { ...unit, scale }, start: 0, end: match[0].length }
}
