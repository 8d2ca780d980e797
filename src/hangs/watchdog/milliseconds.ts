import { HotdiffError } from '../../errors.js'

/** Parses a duration: a number of milliseconds, or text such as `'50ms'` or `'1.5 s'`. */
export function parseMilliseconds(name: string, given: unknown): number {
  const [, amount, unit] = /^\s*(\d*\.?\d+)\s*(ms|s)\s*$/.exec(String(given)) ?? []
  const value = typeof given === 'number' ? given : Number(amount) * (unit === 's' ? 1000 : 1)
  if (value >= 1 && value < Infinity) return value
  const shown = typeof given === 'string' ? `"${given}"` : String(given)
  throw new HotdiffError('bad-option', `${name} is ${shown}; give a time of at least 1 ms, such as '50ms'.`)
}
