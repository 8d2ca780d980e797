/** Checked access to parsed JSON. A mismatch throws a plain error, which the reader reports as corruption. */

export type Fields = Record<string, unknown>

export function isFields(value: unknown): value is Fields {
  return typeof value === 'object' && value !== null && !Array.isArray(value)
}

/** An absent object has no fields. */
export function fields(value: unknown, what: string): Fields {
  if (value === undefined || value === null) return {}
  if (isFields(value)) return value
  throw new Error(`${what} is not an object`)
}

/** An absent list is empty. */
export function list(value: unknown, what: string): unknown[] {
  if (value === undefined || value === null) return []
  if (Array.isArray(value)) return value
  throw new Error(`${what} is not a list`)
}

/** Some tools write numbers as strings. */
export function optionalNumber(value: unknown): number | undefined {
  const parsed = typeof value === 'string' && value.trim() !== '' ? Number(value) : value
  return typeof parsed === 'number' && Math.abs(parsed) < 1e30 ? parsed : undefined
}

export function number(value: unknown, what: string): number {
  const parsed = optionalNumber(value)
  if (parsed === undefined) throw new Error(`${what} is not a number`)
  return parsed
}

export function numbers(value: unknown, what: string): number[] {
  const item = `an entry of ${what}`
  return list(value, what).map((entry) => number(entry, item))
}

export function text(value: unknown): string {
  return typeof value === 'string' ? value : typeof value === 'number' ? String(value) : ''
}
