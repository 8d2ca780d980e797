// Prints the records of a perf.data file for `report -D`: the bytes of each, and their meaning.
import { printable } from '../../io/printable.js'
import { blobAt } from '../../profile/blobs.js'
import { hex, hexDump, sampleText } from '../perf-script/raw-trace.js'
import type { PerfEvent } from './event.js'
import { Fields } from './fields.js'
import { Field, RECORD_HEADER_BYTES, RecordType } from './layout.js'
import { registerNames, registerValues } from './registers.js'
import type { Replay } from './replay.js'
import type { SampleTable } from './sample-table.js'

const NAMES = new Map<number, string>(Object.entries(RecordType).map(([name, type]) => [type, name]))

export interface Decoded {
  /** The record's offset in the file, or in the decompressed data if the file is compressed. */
  offset: number
  time: number
  sample?: { event: PerfEvent; table: SampleTable; chainAt: number }
}

export function recordText(bytes: Buffer, { offset, time, sample }: Decoded, replay: Replay): string {
  const type = bytes.readUInt32LE(0)
  const place = `0x${hex(offset)} [0x${hex(bytes.length)}]`
  const meaning = sample
    ? describeSample(bytes, sample, replay)
    : `PERF_RECORD_${NAMES.get(type) ?? type}${printable(describe(type, new Fields(bytes.subarray(RECORD_HEADER_BYTES))))}\n`
  return `\n${place}: event: ${type}\n.\n. ... raw event: size ${bytes.length} bytes\n${hexDump(bytes)}\n${time} ${place}: ${meaning}`
}

function describe(type: number, fields: Fields): string {
  const ints = (count: number): number[] => fields.list(() => fields.int(), count)
  if (type === RecordType.COMM) {
    const [pid, tid] = ints(2)
    return `: ${fields.text()}:${pid}/${tid}`
  }
  if (type === RecordType.FORK || type === RecordType.EXIT) {
    const [pid, parentPid, tid, parentTid] = ints(4)
    return `(${pid}:${tid}):(${parentPid}:${parentTid})`
  }
  if (type === RecordType.LOST) return `: id:${fields.word()}: lost:${fields.word()}`
  if (type !== RecordType.MMAP && type !== RecordType.MMAP2) return ''
  const [[pid, tid], [start, length, offset]] = [ints(2), fields.list(() => hex(fields.word()), 3)]
  if (type === RecordType.MMAP2) fields.bytes(32)
  return ` ${pid}/${tid}: [0x${start}(0x${length}) @ 0x${offset}]: ${fields.text()}`
}

function describeSample(
  bytes: Buffer,
  sample: NonNullable<Decoded['sample']>,
  { samples, features }: Replay,
): string {
  const { event, table, chainAt } = sample
  const row = Math.max(0, table.length - 1)
  const value = (name: keyof SampleTable['columns']): number | undefined =>
    table.columns[name].used ? table.columns[name].get(row) : undefined
  const depth = event.fields & Field.callchain ? bytes.readUInt32LE(chainAt) : 0
  // A file gives its architecture only after its records, so this machine's is the fallback.
  const names = registerNames(event.interruptMask, features.header.arch ?? process.arch)
  return sampleText({
    value,
    thread: table.threads[value('thread')!],
    chain: Array.from({ length: depth }, (_, at) => hex(bytes.readBigUInt64LE(chainAt + 8 + 8 * at), 16)),
    registers: registerValues(names, blobAt(samples.blobs.take(), value('registers'))),
  })
}
