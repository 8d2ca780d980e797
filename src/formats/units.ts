export interface Unit {
  /** `nanoseconds`, `bytes`, `count`, or the source's own word. */
  name: string
  /** What the source's values are multiplied by. */
  scale: number
}

const UNITS: [RegExp, string, number][] = [
  [/^(ns|nanos(ec(ond)?s?)?)$/, 'nanoseconds', 1],
  [/^(us|[µμ]s|micros(ec(ond)?s?)?)$/, 'nanoseconds', 1e3],
  [/^(ms|millis(ec(ond)?s?)?)$/, 'nanoseconds', 1e6],
  [/^(s|sec(ond)?s?)$/, 'nanoseconds', 1e9],
  [/^minutes?$/, 'nanoseconds', 60e9],
  [/^(hours?|hrs?)$/, 'nanoseconds', 3600e9],
  [/^(b|bytes?)$/, 'bytes', 1],
  [/^(kb|kilobytes?)$/, 'bytes', 2 ** 10],
  [/^(mb|megabytes?)$/, 'bytes', 2 ** 20],
  [/^(gb|gigabytes?)$/, 'bytes', 2 ** 30],
  [/^(|none|counts?|samples?)$/, 'count', 1],
]

/** Maps a file's unit to nanoseconds, bytes or a count, so that profiles of different formats can be compared. */
export function unitOf(word: string): Unit {
  const known = UNITS.find(([pattern]) => pattern.test(word.trim().toLowerCase()))
  return known ? { name: known[1], scale: known[2] } : { name: word, scale: 1 }
}

/** Converts a value, rounding away floating-point error such as that of `0.07 * 1e9`. */
export function scaled(value: number, { scale }: Unit): number {
  return scale === 1 ? value : Math.round(value * scale * 1000) / 1000
}
