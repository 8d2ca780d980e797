/** A unit's scales, largest first. */
type Scales = [size: number, suffix: string][]

const TIME: Scales = [
  [1e9, 's'],
  [1e6, 'ms'],
  [1e3, 'µs'],
  [1, 'ns'],
]
const BYTES: Scales = [
  [2 ** 30, 'GiB'],
  [2 ** 20, 'MiB'],
  [2 ** 10, 'KiB'],
  [1, 'B'],
]
const UNITS = new Map([
  ['nanoseconds', TIME],
  ['bytes', BYTES],
])

function threeDigits(value: number): string {
  const size = Math.abs(value)
  return value.toFixed(size >= 99.95 ? 0 : size >= 9.995 ? 1 : 2)
}

/** `12,345`, without `Intl`, which takes longer to load than most reports take to print. */
export function count(value: number): string {
  if (!Number.isInteger(value) && Math.abs(value) < 100) return threeDigits(value)
  return value.toFixed(0).replace(/\B(?=(\d{3})+$)/g, ',')
}

export function plural(value: number, noun: string): string {
  return `${count(value)} ${noun}${value === 1 ? '' : 's'}`
}

/** `1.23 ms`, `4.50 MiB` or a bare count. */
export function amount(value: number, unit: string): string {
  const scales = UNITS.get(unit)
  if (!scales || value === 0) return count(value)
  const [size, suffix] = scales.find(([least]) => Math.abs(value) >= least * 0.9995) ?? scales.at(-1)!
  const scaled = value / size
  return `${size === 1 && Number.isInteger(scaled) ? scaled : threeDigits(scaled)} ${suffix}`
}

/** Milliseconds as `45 s` or `9 min 30 s`. */
export function duration(milliseconds: number): string {
  const seconds = Math.round(milliseconds / 1000)
  return seconds < 60 ? `${seconds} s` : `${Math.floor(seconds / 60)} min ${seconds % 60} s`
}

export function signedAmount(value: number, unit: string): string {
  return (value > 0 ? '+' : '') + amount(value, unit)
}

/** A fraction as `3%` or `12.5%`. */
export function percent(fraction: number): string {
  const value = 100 * fraction
  if (!Number.isFinite(value)) return value < 0 ? '-∞' : '∞'
  return `${Number(value.toFixed(Math.abs(value) >= 100 ? 0 : 1))}%`
}

/**
 * Prints a setting with the digits that were typed, since 99.95% must not show as 100%. Longer values are rounded.
 */
export function exactPercent(fraction: number): string {
  const text = String(Number((100 * fraction).toPrecision(10)))
  return text.length <= 7 ? `${text}%` : percent(fraction)
}

/** From this ratio on, a percentage is hard to read. */
export const HUGE = 10

/** A ratio as `12.5×` or `1,384×`. */
export function multiple(ratio: number): string {
  return `${ratio.toLocaleString('en-US', { maximumFractionDigits: ratio < 100 ? 1 : 0 })}×`
}

/** A fraction as `+10%`, or as `+12×` if it is huge. */
export function signedPercent(fraction: number): string {
  if (fraction >= HUGE - 1 && Number.isFinite(fraction)) return `+${multiple(fraction)}`
  const text = percent(fraction)
  return text.startsWith('-') ? text : `+${text}`
}

/** A ratio of 1.10 as `+10%`, and a huge one as `13×` or `1/130`. */
export function change(ratio: number): string {
  if (ratio >= HUGE && Number.isFinite(ratio)) return multiple(ratio)
  if (ratio > 0 && ratio <= 1 / HUGE ** 2) return `1/${multiple(1 / ratio).slice(0, -1)}`
  return signedPercent(ratio - 1)
}

/** A share of a total in perf's form, `12.34%`. */
export function share(part: number, total: number): string {
  return `${fixed(total > 0 ? (100 * part) / total : 0, 2)}%`
}

/** Percentage points in perf's form, `+1.20%`. */
export function points(value: number): string {
  return `${value < 0 ? '' : '+'}${fixed(value, 2)}%`
}

/**
 * Like `toFixed` for one or more decimals, but rounds an exact half to the even digit, as C and therefore perf do.
 */
export function fixed(value: number, decimals: number): string {
  const text = value.toFixed(decimals)
  const isHalf = Math.abs(value * 2 ** (decimals + 1)) % 2 === 1
  return isHalf && /[13579]$/.test(text) ? value.toFixed(decimals + 1).slice(0, -1) : text
}
