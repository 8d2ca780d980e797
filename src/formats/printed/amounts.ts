// Parses numbers as the common locales write them.

const MARK = String.raw`[.,'’_\u00a0\u202f\u2009]`

/**
 * The source of a regular expression for one complete number. A plain space counts as a thousands separator only
 * where the first digits cannot be the end of a name, as they could in "size 100 234 ops/s".
 */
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
  // A mark that appears twice is the thousands separator, so the other one is the decimal mark.
  if (marks.at(-2) !== last) return last
  return last === '.' ? ',' : '.'
}

/**
 * Parses a number. `amount` is NaN if the digits are not one, and `step` is the value of one in the last digit.
 * `decimalCommas` decides the ambiguous forms 1,234 and 1.234.
 */
export function amountOf(digits: string, decimalCommas: boolean): { amount: number; step: number } {
  const [mantissa, exponent = '0'] = digits.toLowerCase().split('e')
  const usual = decimalCommas ? ',' : '.'
  const [whole, fraction = ''] = mantissa.split(AMBIGUOUS.test(digits) ? usual : decimalMarkOf(mantissa))
  // Check the size of the groups, to reject version numbers and IP addresses. Indian locales group by two digits.
  const isNumber = /^-?(?:\d+|\d{1,3}(?:\D\d{2,3})*\D\d{3})$/.test(whole) && /^\d*$/.test(fraction)
  return {
    amount: isNumber ? Number(`${whole.replace(/[^\d-]/g, '')}.${fraction}e${exponent}`) : NaN,
    step: 10 ** (Number(exponent) - fraction.length),
  }
}
