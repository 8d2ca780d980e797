import { BlobTable } from '../../../profile/blobs.js'
import { Column } from '../../../profile/column.js'
import type { Profile } from '../../../profile/model.js'
import { rewriteProfile } from '../../../profile/transform.js'
import type { Addresses } from './addresses.js'
import { encodeRecord, ENTRIES, Flag, HEADER_SIZE, RecordType, SpoolRecord } from './spool.js'
import type { Memory } from './stack-namer.js'
import type { Unwinder } from './unwind.js'

interface DetailOptions {
  events: { name: string; unit: string; callGraph: string; group?: string[] }[]
  /** The index of the event that has each of the kernel's ids. */
  ids: Map<number, number>
  /** Whether each thread has counters of its own under one id. */
  inherit: boolean
  data?: boolean
  weight?: boolean
  transaction?: boolean
  unwinder?: Unwinder
  /** Whether some of the processes were running before the recording. */
  attached?: boolean
}

/** The fields of native/common/spool.h's `detail_record`. */
const At = {
  address: 32,
  weight: 40,
  source: 48,
  transaction: 56,
  counters: 64,
  branches: 68,
  registers: 72,
  stack: 76,
  end: 80,
}
const COUNTER_BYTES = 16
const BRANCH_BYTES = 24
/** The fields of `detail_extras` in the same header. */
const Extra = { enabled: 0, running: 8, registers: 16, raw: 20, end: 24 }

/** The columns gathered for one profile. */
class Rows {
  readonly event = new Column(Int32Array)
  readonly columns = {
    dataAddress: new Column(Float64Array),
    dataLocation: new Column(Int32Array, -1),
    dataSource: new Column(Float64Array),
    weight: new Column(Float64Array),
    transaction: new Column(Float64Array),
    firstBranch: new Column(Int32Array),
    branchCount: new Column(Int32Array),
    raw: new Column(Int32Array, -1),
    registers: new Column(Int32Array, -1),
    timeEnabled: new Column(Float64Array),
    timeRunning: new Column(Float64Array),
  }
  readonly branches = { from: [] as number[], to: [] as number[], flags: [] as number[] }
  readonly switches = { time: [] as number[], tid: [] as number[], cpu: [] as number[], out: [] as number[] }
  readonly blobs = new BlobTable()
}

/**
 * Decodes the records that perf's options add to a spool: each sample's event, and any extra data that it
 * carries.
 */
export class Details {
  readonly attached: boolean | undefined
  /** The kernel's own count of lost samples, where it keeps one. */
  lost: number | undefined
  /** For each event, what each thread had counted when it ended. */
  readonly threadCounts: Map<string, number>[]
  readonly #options: DetailOptions
  /** The last value of each counter that samples read. */
  readonly #counters = new Map<string, number>()
  #rows = new Rows()
  #detail!: SpoolRecord

  constructor(options: DetailOptions) {
    this.#options = options
    this.attached = options.attached
    this.threadCounts = options.events.map(() => new Map())
  }

  add(record: SpoolRecord, comm = ''): void {
    if (record.type === RecordType.detail) this.#detail = record
    else if (record.type === RecordType.switch) {
      this.#rows.switches.time.push(record.time)
      this.#rows.switches.tid.push(record.tid)
      this.#rows.switches.cpu.push(record.value)
      this.#rows.switches.out.push(record.flags & Flag.out)
    } else {
      const [counts, thread] = [this.threadCounts[record.flags], `${comm} ${record.pid}/${record.tid}`]
      counts?.set(thread, (counts.get(thread) ?? 0) + record.value)
    }
  }

  /**
   * Returns the sample. In the `dwarf` and `lbr` modes, its user-space stack is replaced by the one found
   * that way.
   */
  withCallers(sample: SpoolRecord, memory: Memory): SpoolRecord {
    const detail = this.#detail
    const { callGraph } = this.#options.events[detail.value]
    const branches = At.end + COUNTER_BYTES * detail.int(At.counters)
    const registers = branches + BRANCH_BYTES * detail.int(At.branches)
    const stack = registers + 8 * detail.int(At.registers)
    const isCallStack = callGraph === 'lbr' && registers > branches
    if (!isCallStack && !(callGraph === 'dwarf' && stack > registers)) return sample

    const words = (record: SpoolRecord, from: number, count: number, step = 8): bigint[] =>
      Array.from({ length: count }, (_, index) => record.word(from + step * index))
    const given = words(sample, ENTRIES, sample.int(HEADER_SIZE + 4))
    const kernel = given.filter((entry) => entry >> 63n)
    // Branch records hold the address of the call instruction. Add one, because the namer subtracts one from
    // callers.
    const user = isCallStack
      ? [
          kernel.length > 0 ? detail.word(branches + 8) : given[0],
          ...words(detail, branches, detail.int(At.branches), BRANCH_BYTES).map((call) => call + 1n),
        ]
      : this.#options.unwinder!.unwind(
          memory,
          words(detail, registers, detail.int(At.registers)),
          detail.bytes.subarray(detail.start + stack, detail.start + stack + detail.int(At.stack)),
          given.slice(kernel.length),
        )
    const entries = [...kernel, ...user]
    const bytes = encodeRecord(sample, [0n, BigInt(entries.length) << 32n, 0n, 0n, ...entries])
    return new SpoolRecord(bytes, 0, bytes.length)
  }

  /**
   * Fills in the rows for the current sample, starting at `row`, and returns their periods. A sample that
   * reads a group's counters makes several rows.
   */
  rowsOf(row: number, period: number, memory: Memory, addresses: Addresses): number[] {
    const detail = this.#detail
    const { data, weight, transaction, events } = this.#options
    const firstBranch = this.#rows.branches.from.length
    const branchCount = events[detail.value].callGraph === 'lbr' ? 0 : detail.int(At.branches)
    for (let index = 0; index < branchCount; index++) {
      const at = At.end + COUNTER_BYTES * detail.int(At.counters) + BRANCH_BYTES * index
      this.#rows.branches.from.push(addresses.locate(detail, at, memory))
      this.#rows.branches.to.push(addresses.locate(detail, at + 8, memory))
      this.#rows.branches.flags.push(detail.int(at + 16))
    }
    const columns = this.#rows.columns
    return (detail.int(At.counters) > 0 ? this.#growths() : [[detail.value, period]]).map(([event, cost]) => {
      this.#rows.event.set(row, event)
      if (data) columns.dataAddress.set(row, detail.long(At.address))
      if (data) columns.dataLocation.set(row, addresses.locate(detail, At.address, memory))
      if (data) columns.dataSource.set(row, detail.long(At.source))
      if (weight) columns.weight.set(row, detail.long(At.weight))
      if (transaction) columns.transaction.set(row, detail.long(At.transaction))
      if (branchCount > 0) columns.firstBranch.set(row, firstBranch)
      if (branchCount > 0) columns.branchCount.set(row, branchCount)
      if (detail.flags & Flag.extras) this.#addExtras(row, event === detail.value)
      row++
      return cost
    })
  }

  /**
   * Raw data belongs only to the event that took the sample, not to the other events whose counters it read.
   */
  #addExtras(row: number, withRaw: boolean): void {
    const detail = this.#detail
    const { columns, blobs } = this.#rows
    const at =
      At.end +
      COUNTER_BYTES * detail.int(At.counters) +
      BRANCH_BYTES * detail.int(At.branches) +
      8 * detail.int(At.registers) +
      detail.int(At.stack)
    const registers = detail.start + at + Extra.end
    const raw = registers + 8 * detail.int(at + Extra.registers)
    const end = raw + detail.int(at + Extra.raw)
    if (raw > registers) columns.registers.set(row, blobs.add(detail.bytes.subarray(registers, raw)))
    if (end > raw && withRaw) columns.raw.set(row, blobs.add(detail.bytes.subarray(raw, end)))
    if (detail.long(at + Extra.enabled) === 0) return
    columns.timeEnabled.set(row, detail.long(at + Extra.enabled))
    columns.timeRunning.set(row, detail.long(at + Extra.running))
  }

  /** With `:S`, a sample reads all counters of its group. Each counter that increased gets a row. */
  #growths(): [event: number, growth: number][] {
    const { ids, inherit } = this.#options
    const counters = this.#counters
    const detail = this.#detail
    return Array.from({ length: detail.int(At.counters) }, (_, index): [number, number] => {
      const [value, id] = [0, 8].map((at) => detail.long(At.end + COUNTER_BYTES * index + at))
      const key = `${id} ${inherit ? detail.tid : ''}`
      const growth = value - (counters.get(key) ?? 0)
      counters.set(key, value)
      return [ids.get(id)!, growth]
    }).filter(([, growth]) => growth > 0)
  }

  /** Splits a profile of all events into one for each event, and resets the rows for the next profile. */
  split(all: Profile): Profile[] {
    const { length } = all.samples
    const rows = this.#rows
    this.#rows = new Rows()
    if (rows.blobs.take()) all.blobs = rows.blobs.take()
    for (const [name, column] of Object.entries(rows.columns)) {
      if (column.used) Object.assign(all.samples, { [name]: column.take(length) })
    }
    const { from, to, flags } = rows.branches
    if (from.length > 0)
      all.branches = { from: Int32Array.from(from), to: Int32Array.from(to), flags: Int32Array.from(flags) }
    const { time, tid, cpu, out } = rows.switches
    if (time.length > 0) {
      all.switches = {
        time: Float64Array.from(time),
        tid: Int32Array.from(tid),
        cpu: Int32Array.from(cpu),
        out: Uint8Array.from(out),
      }
    }
    const { events } = this.#options
    return events.map(({ name, unit, group }, index) => {
      const own =
        events.length === 1 ? all : rewriteProfile(all, { keep: (row) => rows.event.get(row) === index })
      return { ...own, event: name, unit, info: { ...own.info, ...(group && { group }) } }
    })
  }
}
