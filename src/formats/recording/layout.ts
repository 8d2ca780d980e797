/** The constants of the recording format, which docs/reference/recording-format.md describes. */

export const MAGIC = Buffer.from('HOTDIFF\0', 'latin1')
/** The newest format version. A file that needs no record type from 8 up is written as version 1. */
export const VERSION = 2
/** The magic and the version. */
export const PREAMBLE_BYTES = 12
/** The compressed length and its bitwise complement, which distinguishes a damaged length from a file cut off. */
export const BLOCK_HEADER_BYTES = 8
export const MAX_BLOCK_BYTES = 256 * 2 ** 20
/** The type and the length. */
export const RECORD_HEADER_BYTES = 8

export const RecordType = {
  profile: 1,
  frames: 2,
  threads: 3,
  stacks: 4,
  samples: 5,
  end: 6,
  table: 7,
  resume: 8,
  header: 9,
  renamed: 10,
} as const
