import { DIGITS } from './amounts.js'
import { multipleOf, UNIT, unitOf, type Unit } from './units.js'

export interface Figure {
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
export function figuresIn(text: string): Figure[] {
  return [...text.matchAll(WITH_UNIT)].flatMap(({ 0: all, 1: digits, 2: word, index: start }) => {
    const unit = unitOf(word)
    return unit ? [{ digits, unit, start, end: start + all.length }] : []
  })
}

/** The number that the text begins with, such as "1.2M" or "3 KiB", in a unit that was given elsewhere. */
export function leadingFigure(text: string, unit: Unit): Figure | undefined {
  const match = LEADING.exec(text)
  // An amount of bytes is a result only if it is a rate.
  if (!match || (/b$/i.test(match[0]) && unit.kind !== 'rate')) return undefined
  const scale = unit.scale * multipleOf(match[2], Boolean(match[3]))
  return { digits: match[1], unit: { ...unit, scale }, start: 0, end: match[0].length }
}
