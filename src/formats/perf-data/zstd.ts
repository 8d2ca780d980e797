import { createRequire } from 'node:module'
import { HotdiffError, messageOf } from '../../errors.js'
import { corrupt } from '../format.js'
import { checkExpansion, tooLarge } from '../limits.js'

export type ZstdStream = (packed: Buffer) => void

/** The base-2 logarithm of the window that zstd's highest compression level uses. */
const LARGEST_WINDOW = 27

/** Returns a decompressor. All the compressed records of a recording form one zstd frame, which never ends. */
export function openZstd(name: string, onBytes: (bytes: Uint8Array) => void): ZstdStream {
  const { Decompress } = createRequire(import.meta.url)('fzstd') as typeof import('fzstd')
  let packedBytes = 0
  let unpackedBytes = 0
  const blocks: Uint8Array[] = []
  const decompressor = new Decompress((block) => {
    checkExpansion(name, packedBytes, (unpackedBytes += block.length))
    blocks.push(block)
  })
  return (packed) => {
    if (packedBytes === 0 && windowLog(packed) > LARGEST_WINDOW)
      throw tooLarge(name, 'its zstd window is over 128 MiB')
    packedBytes += packed.length
    try {
      decompressor.push(packed)
    } catch (error) {
      throw error instanceof HotdiffError ? error : corrupt(name, `zstd reports "${messageOf(error)}"`)
    }
    for (const block of blocks.splice(0)) onBytes(block)
  }
}

function windowLog(frame: Buffer): number {
  const singleSegment = frame[4] & 0x20
  // In a single-segment frame the window is the whole content. Size flags 0 and 1 mean less than 2^17 bytes.
  if (singleSegment) return frame[4] >> 6 < 2 ? 17 : Math.log2(frame.readUInt32LE(5))
  return 10 + (frame[5] >> 3)
}
