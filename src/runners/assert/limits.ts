import { HotdiffError } from '../../errors.js'

export interface Limit {
  value: number
  unit: 'share' | 'nanoseconds' | 'bytes'
}

const UNITS = new Map<string, [factor: number, Limit['unit']]>([
  ['%', [0.01, 'share']],
  ['ns', [1, 'nanoseconds']],
  ['us', [1e3, 'nanoseconds']],
  ['µs', [1e3, 'nanoseconds']],
  ['μs', [1e3, 'nanoseconds']],
  ['ms', [1e6, 'nanoseconds']],
  ['s', [1e9, 'nanoseconds']],
  ['b', [1, 'bytes']],
  ['bytes', [1, 'bytes']],
  ['kb', [1e3, 'bytes']],
  ['mb', [1e6, 'bytes']],
  ['gb', [1e9, 'bytes']],
  ['kib', [2 ** 10, 'bytes']],
  ['mib', [2 ** 20, 'bytes']],
  ['gib', [2 ** 30, 'bytes']],
])

function split(given: unknown): [value: number, suffix: string] {
  if (typeof given === 'number') return [given >= 0 && given < Infinity ? given : NaN, '']
  const match = typeof given === 'string' ? /^(\d+(?:\.\d+)?|\.\d+)\s*(\D*)$/.exec(given.trim()) : null
  return match ? [Number(match[1]), match[2].toLowerCase()] : [NaN, '']
}

function refuse(name: string, given: unknown, wanted: string): never {
  const shown = typeof given === 'string' ? `"${given}"` : String(given)
  throw new HotdiffError('bad-option', `${name} is ${shown}; give ${wanted}.`)
}

/** Parses a share of the total, or an amount for each call. A bare number is a share. */
export function parseLimit(name: string, given: unknown): Limit {
  const [value, suffix] = split(given)
  const [factor, unit] = UNITS.get(suffix) ?? [suffix === '' ? 1 : NaN, 'share']
  if (!(value * factor <= (unit === 'share' ? 1 : Infinity))) {
    refuse(name, given, "a share such as '30%' or 0.3, or a time such as '2 ms'")
  }
  return { value: value * factor, unit }
}

export function parseBytes(given: unknown): number {
  const [value, suffix] = split(given)
  const [factor, unit] = UNITS.get(suffix || 'b') ?? [NaN]
  if (unit !== 'bytes' || Number.isNaN(value))
    refuse('The limit', given, "bytes, or a size such as '2 MB' or '64 KiB'")
  return value * factor
}

/** How much longer one thing takes than another, as a fraction. `'2x'`, `2` and `'100%'` are all 1. */
export function parseMargin(name: string, given: unknown): number {
  const [value, suffix] = split(given)
  if (suffix === '%' && value >= 0) return value / 100
  if (['x', '×', ''].includes(suffix) && value >= 1) return value - 1
  if (suffix === '' && value >= 0) return value
  return refuse(name, given, "a percentage such as '20%', or a factor such as '2x'")
}

/** Parses a complexity into a function that gives the allowed cost at each size, up to a constant factor. */
export function parseComplexity(given: unknown): (size: number) => number {
  const text = String(given)
    .toLowerCase()
    .replace(/^\s*o\s*\((.*)\)\s*$/, '$1')
    .replace(/\*\*/g, '^')
    .replace('²', '^2')
    .replace('³', '^3')
    .replace(/[\s()*·]/g, '')
    .replace(/^(sqrt|√)n/, 'n^0.5')
  const match = /^(?:1|(n(?:\^(\d+(?:\.\d+)?))?)?(logn)?)$/.exec(text)
  if (!match || text === '')
    refuse('The complexity', given, "one such as '1', 'log n', 'n', 'n log n' or 'n^2'")
  const power = match[1] ? Number(match[2] ?? 1) : 0
  return (size) => size ** power * (match[3] ? Math.log2(Math.max(2, size)) : 1)
}
