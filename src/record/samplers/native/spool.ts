import { closeSync, fstatSync, openSync, readSync } from 'node:fs'
import { addressOf, type Mapping } from '../../../symbols/address-space.js'
import { punchHole } from './punch.js'

// A spool is a temporary file to which the native code appends raw records: samples, memory mappings and V8's
// code events. Names are resolved later, when it is read. native/common/spool.h defines the format.
export const RecordType = {
  sample: 1,
  map: 2,
  comm: 3,
  fork: 4,
  lost: 5,
  code: 6,
  codeMove: 7,
  jsThread: 8,
  clock: 9,
  throttled: 10,
  detail: 11,
  switch: 12,
  count: 13,
  lines: 14,
  /** From native/dump/records.h. */
  function: 67,
} as const
export const Flag = {
  clock: 1,
  blocked: 2,
  parked: 4,
  reaping: 8,
  hardware: 1,
  exec: 1,
  extras: 1,
  out: 1,
  bytecode: 1,
  wasm: 2,
  existing: 4,
} as const
export const HEADER_SIZE = 32
/** The offset of a sample's stack entries. */
export const ENTRIES = HEADER_SIZE + 24
/** The top byte of a stack entry says what kind of entry it is. */
export const Tag = {
  address: 0,
  bytecode: 1,
  stackTop: 2,
  function: 3,
  formerBytecode: 4,
  bytecodeOffset: 5,
  cCaller: 6,
  kernel: 0xff,
} as const
const MAGIC = 0xd1ff
const CHUNK_SIZE = 1 << 20
/**
 * Records are out of time order by at most this many nanoseconds, because each CPU's ring is drained in turn.
 */
const DISORDER = 2e9

export class SpoolRecord {
  readonly bytes: Buffer
  readonly start: number
  readonly end: number
  readonly type: number
  readonly flags: number
  readonly pid: number
  readonly tid: number
  time: number

  constructor(bytes: Buffer, start: number, end: number) {
    this.bytes = bytes
    this.start = start
    this.end = end
    this.type = bytes[start + 2]
    this.flags = bytes[start + 3]
    this.pid = this.int(8)
    this.tid = this.int(12)
    this.time = this.long(16)
  }

  get value(): number {
    return this.long(24)
  }

  int(offset: number): number {
    return this.bytes.readInt32LE(this.start + offset)
  }

  long(offset: number): number {
    return addressOf(this.int(offset + 4), this.int(offset))
  }

  word(offset: number): bigint {
    return this.bytes.readBigUInt64LE(this.start + offset)
  }

  /** Copies the record, so that keeping it does not keep alive the whole chunk that it was read in. */
  copy(): SpoolRecord {
    return new SpoolRecord(Buffer.from(this.bytes.subarray(this.start, this.end)), 0, this.end - this.start)
  }

  text(offset: number): string {
    const start = this.start + offset
    return this.bytes.toString('utf8', start, Math.min(this.end, this.bytes.indexOf(0, start) >>> 0))
  }
}

/** The file that a `map` record maps, or undefined for anonymous memory. */
export function mappingIn(record: SpoolRecord): Mapping | undefined {
  const path = record.text(HEADER_SIZE + 16)
  if (path.startsWith('[anon')) return undefined
  return { start: record.value, end: record.long(HEADER_SIZE), offset: record.long(HEADER_SIZE + 8), path }
}

/** The JavaScript function that a `function` record describes. */
export function functionIn(record: SpoolRecord): [name: string, url: string, line: number, column: number] {
  const [name, url] = record.text(HEADER_SIZE + 8).split('\n')
  return [name, url, record.int(HEADER_SIZE), record.int(HEADER_SIZE + 4)]
}

/** The bytes of a record. `words` start with its value, and `text` follows them. */
export function encodeRecord(
  { type, pid, tid, time }: Pick<SpoolRecord, 'type' | 'pid' | 'tid' | 'time'>,
  words: bigint[],
  text = '',
): Buffer {
  const textAt = HEADER_SIZE + 8 * (words.length - 1)
  const bytes = Buffer.alloc(textAt + ((Buffer.byteLength(text) + 8) & ~7))
  bytes.writeUInt32LE(MAGIC | (type << 16), 0)
  for (const [at, value] of [bytes.length, pid, tid].entries()) bytes.writeInt32LE(value, 4 + 4 * at)
  for (const [at, value] of [BigInt(time), ...words].entries()) bytes.writeBigUInt64LE(value, 16 + 8 * at)
  bytes.write(text, textAt)
  return bytes
}

/** Visits the records in time order. Returns false if the file ends in a damaged record. */
export function replaySpool(path: string, visit: (record: SpoolRecord) => void): boolean {
  const reader = new SpoolReader(path)
  reader.replay(Infinity, visit)
  return reader.whole
}

/** Reads a spool that may still be growing, each record once. */
export class SpoolReader {
  readonly #path: string
  #position = 0
  #freed = 0
  #pending: SpoolRecord[] = []
  #rest = Buffer.alloc(0)

  constructor(path: string) {
    this.#path = path
  }

  /** Whether what was read ends with a whole record. */
  get whole(): boolean {
    return this.#rest.length === 0
  }

  /** Whether a failed write has left bytes that are not a record. Nothing after them is read. */
  get damaged(): boolean {
    return this.#rest.length >= HEADER_SIZE && this.#rest.readUInt16LE(0) !== MAGIC
  }

  /**
   * Visits the unread records that are earlier than `before`, in time order. Later ones are kept for the next
   * call.
   */
  replay(before: number, visit: (record: SpoolRecord) => void): void {
    const fd = openSync(this.#path, 'r')
    try {
      for (let released = 0; !this.damaged && this.#read(fd);) {
        const latest = this.#pending.at(-1)?.time ?? 0
        released ||= this.#pending[0]?.time ?? 0
        if (latest - released > 2 * DISORDER)
          this.#release(Math.min(before, (released = latest - DISORDER)), visit)
      }
      this.#release(before, visit)
    } finally {
      closeSync(fd)
    }
  }

  /** Frees the disk space of the records that have been read. */
  free(): void {
    if (this.#position - this.#freed < CHUNK_SIZE) return
    const fd = openSync(this.#path, 'r+')
    punchHole(fd, (this.#freed = this.#position))
    closeSync(fd)
  }

  #read(fd: number): boolean {
    const size = Math.min(CHUNK_SIZE, fstatSync(fd).size - this.#position)
    if (size <= 0) return false
    const chunk = Buffer.allocUnsafe(this.#rest.length + size)
    const kept = this.#rest.copy(chunk)
    const got = readSync(fd, chunk, kept, size, this.#position)
    this.#position += got
    this.#rest = chunk.subarray(split(chunk.subarray(0, kept + got), this.#pending), kept + got)
    return got > 0
  }

  #release(before: number, visit: (record: SpoolRecord) => void): void {
    const pending = inOrder(this.#pending)
    const later = pending.findIndex((record) => record.time >= before)
    const count = later < 0 ? pending.length : later
    this.#pending = pending.slice(count)
    for (let at = 0; at < count; at++) visit(pending[at])
  }
}

export function recordsIn(bytes: Buffer): SpoolRecord[] {
  const records: SpoolRecord[] = []
  split(bytes, records)
  return records
}

/** Adds the whole records at the start of `bytes`, and returns where they end. */
function split(bytes: Buffer, records: SpoolRecord[]): number {
  let at = 0
  while (at + HEADER_SIZE <= bytes.length && bytes.readUInt16LE(at) === MAGIC) {
    const end = at + bytes.readUInt32LE(at + 4)
    if (end < at + HEADER_SIZE || end > bytes.length) break
    records.push(new SpoolRecord(bytes, at, end))
    at = end
  }
  return at
}

/**
 * Sorts records by time. A process lists its existing code some time after it starts, so those records are
 * moved back to its start, where they can name the samples in between.
 */
function inOrder(records: SpoolRecord[]): SpoolRecord[] {
  const byTime = (a: SpoolRecord, b: SpoolRecord): number => a.time - b.time
  const started = new Map<number, number>()
  for (const record of records.sort(byTime)) {
    const { type, flags, pid } = record
    if (record.tid !== pid) continue
    if (type === RecordType.fork || (type === RecordType.comm && flags & Flag.exec))
      started.set(pid, record.time)
    if (type === RecordType.jsThread || (type === RecordType.code && flags & Flag.existing)) {
      record.time = started.get(pid) ?? records[0].time
    }
  }
  return records.sort(byTime)
}
