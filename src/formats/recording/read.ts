import { inflateSync } from 'node:zlib'
import { HotdiffError, messageOf } from '../../errors.js'
import { schemaFault } from '../../io/schema.js'
import type { Profile } from '../../profile/model.js'
import { corrupt, truncated, type Input, type Reader } from '../format.js'
import { checkExpansion } from '../limits.js'
import { ProfileAssembly, type Header } from './assembly.js'
import {
  BLOCK_HEADER_BYTES,
  MAGIC,
  MAX_BLOCK_BYTES,
  PREAMBLE_BYTES,
  RECORD_HEADER_BYTES,
  RecordType,
  VERSION,
} from './layout.js'

export const recordingReader: Reader = {
  recognises: ({ head }) => head.subarray(0, MAGIC.length).equals(MAGIC),
  async read(input) {
    checkVersion(input)
    try {
      return await readRecords(input)
    } catch (error) {
      throw error instanceof HotdiffError ? error : corrupt(input.name, messageOf(error))
    }
  },
}

function checkVersion({ name, head }: Input): void {
  const version = head.length < PREAMBLE_BYTES ? VERSION : head.readUInt32LE(MAGIC.length)
  if (version === 0) throw corrupt(name, 'its format version is 0')
  if (version > VERSION) {
    throw new HotdiffError(
      'newer-format',
      `${name} is a recording of format version ${version}, and this hotdiff reads up to ${VERSION}. Upgrade hotdiff.`,
    )
  }
}

async function readRecords(input: Input): Promise<Profile[]> {
  const profiles: ProfileAssembly[] = []
  let current: ProfileAssembly | undefined
  let ended = false
  for await (const block of blocksOf(input)) {
    for (let at = 0; at < block.length;) {
      if (at + RECORD_HEADER_BYTES > block.length) throw new Error('a record runs past its block')
      const type = block.readUInt32LE(at)
      const start = at + RECORD_HEADER_BYTES
      at = start + block.readUInt32LE(at + 4)
      if (at > block.length) throw new Error('a record runs past its block')
      const payload = block.subarray(start, at)
      ended ||= type === RecordType.end
      if (type === RecordType.profile) {
        profiles.push((current = new ProfileAssembly(input.name, await headerOf(payload))))
      } else if (type === RecordType.resume) {
        current = profiles[Number(payload.toString())]
        if (!current) throw new Error('a record resumes a profile that is not there')
      } else if (type === RecordType.header && current) current.header = await headerOf(payload)
      else current?.add(type, payload)
    }
  }
  if (!ended && !profiles.some((profile) => profile.sampleRows > 0)) {
    throw new HotdiffError('truncated', `${input.name} is cut off before its first samples. Record it again.`)
  }
  if (!ended) input.warnings.push(truncated(input.name))
  return profiles.map((profile) => profile.build())
}

async function headerOf(payload: Buffer): Promise<Header> {
  const header: unknown = JSON.parse(payload.toString())
  const fault = await schemaFault(header, 'recording.schema.json')
  if (fault) throw new Error(`in its header, ${fault.message}`)
  return header as Header
}

/** Yields each complete block, decompressed. */
async function* blocksOf(input: Input): AsyncGenerator<Buffer> {
  let held: Buffer[] = []
  let heldBytes = 0
  let at = PREAMBLE_BYTES
  let needed = at + BLOCK_HEADER_BYTES
  let offset = 0
  let unpacked = 0
  for await (const chunk of input.chunks()) {
    held.push(chunk)
    if ((heldBytes += chunk.length) < needed) continue
    const bytes = Buffer.concat(held)
    while ((needed = at + BLOCK_HEADER_BYTES) <= bytes.length) {
      const length = bytes.readInt32LE(at)
      if (length !== ~bytes.readInt32LE(at + 4) || length < 0 || length > MAX_BLOCK_BYTES) {
        throw damagedBlock(offset + at)
      }
      if ((needed += length) > bytes.length) break
      const block = inflate(bytes.subarray(at + BLOCK_HEADER_BYTES, needed), offset + at)
      at = needed
      checkExpansion(input.name, offset + at, (unpacked += block.length))
      yield block
    }
    held = [bytes.subarray(at)]
    heldBytes = held[0].length
    needed -= at
    offset += at
    at = 0
  }
}

function inflate(packed: Buffer, offset: number): Buffer {
  try {
    return inflateSync(packed, { maxOutputLength: MAX_BLOCK_BYTES })
  } catch {
    throw damagedBlock(offset)
  }
}

function damagedBlock(offset: number): Error {
  return new Error(`the block at byte ${offset} is damaged`)
}
