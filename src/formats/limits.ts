import { HotdiffError } from '../errors.js'

export const MiB = 2 ** 20

/** Limits that keep a damaged or hostile file from exhausting memory. Each is far above what real profiles need. */
export const LIMITS = {
  /** The size of a file after decompression. */
  bytes: 32 * 1024 * MiB,
  /** A file is refused as a zip bomb if it expands to over `bombBytes`, and by more than `bombRatio` times. */
  bombBytes: 256 * MiB,
  bombRatio: 500,
  /** The length of one line of text, or of one JSON string. */
  lineLength: 64 * MiB,
  /** The size of data that must be in memory at once, such as a pprof message or a parsed JSON profile. */
  heldBytes: 1024 * MiB,
  /** The number of samples, and the number of distinct call paths. */
  rows: 100_000_000,
  frames: 5_000_000,
  stackDepth: 1_000_000,
} as const

export function tooLarge(name: string, what: string): HotdiffError {
  return new HotdiffError(
    'too-large',
    `${name} is past hotdiff's limits: ${what}. If it is a real profile, record a shorter one.`,
  )
}

export function checkRows(name: string, rows: number): void {
  if (rows > LIMITS.rows) throw tooLarge(name, `it has more than ${LIMITS.rows} samples or call paths`)
}

export function checkExpansion(name: string, packed: number, unpacked: number): void {
  if (unpacked > LIMITS.bytes) throw tooLarge(name, 'it holds more than 32 GiB')
  if (unpacked > LIMITS.bombBytes && unpacked > packed * LIMITS.bombRatio) {
    throw tooLarge(name, `it expands more than ${LIMITS.bombRatio} times, to over 256 MiB`)
  }
}
