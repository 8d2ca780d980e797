import { HotdiffError } from '../errors.js'

export const MiB = 2 ** 20

/** What a profile may hold. Each is far above real use. */
export const LIMITS = {
  /** Of a file, after decompression. */
  bytes: 32 * 1024 * MiB,
  /** Past `bombBytes` of output, compression better than `bombRatio` is no profile. */
  bombBytes: 256 * MiB,
  bombRatio: 500,
  /** Of one line of text, or one JSON string. */
  lineLength: 64 * MiB,
  /** Of what has to be held whole: a pprof message, or the parts of a JSON profile that are kept. */
  heldBytes: 1024 * MiB,
  /** Rows of samples, and distinct call paths. */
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
