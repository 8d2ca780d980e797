// Numbers as the common locales write them.

const MARK = String.raw`[.,'’_\u00a0\u202f\u2009]`

/** Source of a pattern for a whole number. Groups parted by plain spaces count only where a name cannot be ending. */
export const DIGITS =
  String.raw`(?<![\p{L}\d]|\d${MARK}|\s\.)(?:(?<=^|[\s:=(])-)?` +
  String.raw`(?:(?<=^\s?|\s\s|\t|[:=|(]\s?|\sx\s)\d{1,3}(?: \d{3}){1,5}(?!\d)|\d+)` +
  String.raw`(?:${MARK}\d+)*(?:e[+-]?\d+)?`

const AMBIGUOUS = /^[1-9]\d{0,2}[.,]\d{3}$/

/** Whether these digits can only come from a locale that writes 1.234,5. */
export function writesDecimalCommas(digits: string): boolean {
  return !AMBIGUOUS.test(digits) && decimalMarkOf(digits) === ','
}

function decimalMarkOf(digits: string): string {
  const marks = digits.match(/[.,]/g) ?? []
  const last = marks.at(-1) ?? '.'
  // A mark that comes twice parts the thousands.
  if (marks.at(-2) !== last) return last
  return last === '.' ? ',' : '.'
}

/** `step` is one unit of the last digit. `decimalCommas` settles 1,234 and 1.234. NaN if this is no number. */
export function amountOf(digits: string, decimalCommas: boolean): { amount: number; step: number } {
  const [mantissa, exponent = '0'] = digits.toLowerCase().split('e')
  const usual = decimalCommas ? ',' : '.'
  const [whole, fraction = ''] = mantissa.split(AMBIGUOUS.test(digits) ? usual : decimalMarkOf(mantissa))
  // Versions and addresses have marks too, but not in these places. India groups by two.
  const isNumber = /^-?(?:\d+|\d{1,3}(?:\D\d{2,3})*\D\d{3})$/.test(whole) && /^\d*$/.test(fraction)
  return {
    amount: isNumber ? Number(`${whole.replace(/[^\d-]/g, '')}.${fraction}e${exponent}`) : NaN,
    step: 10 ** (Number(exponent) - fraction.length),
  }
}
