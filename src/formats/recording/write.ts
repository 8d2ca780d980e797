import { deflateSync } from 'node:zlib'
import type { Profile } from '../../profile/model.js'
import {
  BLOCK_HEADER_BYTES,
  MAGIC,
  PREAMBLE_BYTES,
  RECORD_HEADER_BYTES,
  RecordType,
  VERSION,
} from './layout.js'
import { columnsOf, encodeTable, type Columns } from './table.js'

/** Small enough that a cut loses little, large enough that zlib finds the repeats. */
const ROWS_PER_BLOCK = 8192

/** The bytes of a recording, a block at a time. */
export function* encodeRecording(profiles: readonly Profile[]): Generator<Buffer> {
  const preamble = Buffer.alloc(PREAMBLE_BYTES)
  preamble.writeUInt32LE(VERSION, MAGIC.copy(preamble))
  yield preamble
  for (const profile of profiles) yield* blocksOf(profile)
  yield block(record(RecordType.end, Buffer.alloc(0)))
}

/** Stacks come just before the first sample that needs them, so that any prefix is whole. */
function* blocksOf(profile: Profile): Generator<Buffer> {
  const { frames, stacks, threads, samples, ...rest } = profile
  const fields = Object.entries(rest)
  const header = Object.fromEntries(fields.filter(([, value]) => !isTable(value)))
  yield block(json(RecordType.profile, header), json(RecordType.threads, threads))
  for (let from = 0; from < frames.length; from += ROWS_PER_BLOCK) {
    yield block(json(RecordType.frames, frames.slice(from, from + ROWS_PER_BLOCK)))
  }
  for (const [name, value] of fields) if (isTable(value)) yield* tableBlocks(name, columnsOf(value))
  let stacksDone = 0
  function* stacksUpTo(end: number): Generator<Buffer> {
    for (let to; stacksDone < end; stacksDone = to) {
      to = Math.min(stacks.frame.length, stacksDone + ROWS_PER_BLOCK)
      yield block(record(RecordType.stacks, encodeTable(columnsOf(stacks), stacksDone, to)))
    }
  }
  for (let from = 0; from < samples.length; from += ROWS_PER_BLOCK) {
    const to = Math.min(samples.length, from + ROWS_PER_BLOCK)
    yield* stacksUpTo(largest(samples.stack.subarray(from, to)) + 1)
    yield block(record(RecordType.samples, encodeTable(columnsOf(samples), from, to)))
  }
  yield* stacksUpTo(stacks.frame.length)
}

function isTable(value: unknown): value is object {
  return value instanceof Object && Object.values(value).some((column) => ArrayBuffer.isView(column))
}

function* tableBlocks(name: string, columns: Columns): Generator<Buffer> {
  const rows = Object.values(columns)[0].length
  for (let from = 0; from === 0 || from < rows; from += ROWS_PER_BLOCK) {
    const table = encodeTable(columns, from, Math.min(rows, from + ROWS_PER_BLOCK))
    yield block(record(RecordType.table, Buffer.concat([Buffer.from(`${name}\n`), table])))
  }
}

function largest(values: Int32Array): number {
  return values.reduce((a, b) => Math.max(a, b), -1)
}

function json(type: number, value: unknown): Buffer {
  return record(type, Buffer.from(JSON.stringify(value)))
}

function record(type: number, payload: Buffer): Buffer {
  const header = Buffer.alloc(RECORD_HEADER_BYTES)
  header.writeUInt32LE(type, 0)
  header.writeUInt32LE(payload.length, 4)
  return Buffer.concat([header, payload])
}

function block(...records: Buffer[]): Buffer {
  const packed = deflateSync(Buffer.concat(records))
  const header = Buffer.alloc(BLOCK_HEADER_BYTES)
  header.writeUInt32LE(packed.length, 0)
  header.writeInt32LE(~packed.length, 4)
  return Buffer.concat([header, packed])
}
