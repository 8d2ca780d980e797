// Encodes the parts of a recording: the preamble, records, and the compressed blocks that hold the records.
import { deflateSync } from 'node:zlib'
import { BLOCK_HEADER_BYTES, MAGIC, PREAMBLE_BYTES, RECORD_HEADER_BYTES, RecordType } from './layout.js'
import { encodeTable, type Columns } from './table.js'

/** Small enough that a file that is cut off loses little, and large enough to compress well. */
export const ROWS_PER_BLOCK = 8192

export function preamble(version: number): Buffer {
  const bytes = Buffer.alloc(PREAMBLE_BYTES)
  bytes.writeUInt32LE(version, MAGIC.copy(bytes))
  return bytes
}

/** Encodes the rows from `first` on, as records of `stacks`, of `samples` or of another named table. */
export function* tableRecords(name: string, columns: Columns, first = 0): Generator<Buffer> {
  const rows = Object.values(columns)[0].length
  for (let from = first; from === 0 || from < rows; from += ROWS_PER_BLOCK) {
    const table = encodeTable(columns, from, Math.min(rows, from + ROWS_PER_BLOCK))
    yield name === 'stacks' || name === 'samples'
      ? record(RecordType[name], table)
      : record(RecordType.table, Buffer.concat([Buffer.from(`${name}\n`), table]))
  }
}

export function endBlock(): Buffer {
  return block(record(RecordType.end, Buffer.alloc(0)))
}

export function json(type: number, value: unknown): Buffer {
  return record(type, Buffer.from(JSON.stringify(value)))
}

export function record(type: number, payload: Buffer): Buffer {
  const header = Buffer.alloc(RECORD_HEADER_BYTES)
  header.writeUInt32LE(type, 0)
  header.writeUInt32LE(payload.length, 4)
  return Buffer.concat([header, payload])
}

export function block(...records: Buffer[]): Buffer {
  const packed = deflateSync(Buffer.concat(records))
  const header = Buffer.alloc(BLOCK_HEADER_BYTES)
  header.writeUInt32LE(packed.length, 0)
  header.writeInt32LE(~packed.length, 4)
  return Buffer.concat([header, packed])
}
