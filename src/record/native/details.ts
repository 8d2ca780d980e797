import { Column } from '../../profile/column.js'
import type { Profile } from '../../profile/model.js'
import { rewriteProfile } from '../../profile/transform.js'
import type { Addresses } from './addresses.js'
import { encodeRecord, ENTRIES, Flag, HEADER_SIZE, RecordType, SpoolRecord } from './spool.js'
import type { Memory } from './stack-namer.js'
import type { Unwinder } from './unwind.js'

export interface DetailOptions {
  events: { name: string; unit: string; callGraph: string; group?: string[] }[]
  /** The index of the event that has each of the kernel's ids. */
  ids: Map<number, number>
  /** The last value of each counter that samples read. It is updated. */
  counters: Map<string, number>
  /** Whether each thread has counters of its own under one id. */
  inherit: boolean
  data?: boolean
  weight?: boolean
  transaction?: boolean
  unwinder?: Unwinder
  /** Whether some of the processes were running before the recording. */
  attached?: boolean
  /** The kernel's own count of lost samples, where it keeps one. */
  lost?: number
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

/** What perf's options add to a spool: which event each sample is of, and what else it carries. */
export class Details {
  readonly attached: boolean | undefined
  readonly lost: number | undefined
  /** For each event, what each thread had counted when it ended. */
  readonly threadCounts: Map<string, number>[]
  readonly #options: DetailOptions
  readonly #event = new Column(Uint8Array)
  readonly #columns = {
    dataAddress: new Column(Float64Array),
    dataLocation: new Column(Int32Array, -1),
    dataSource: new Column(Float64Array),
    weight: new Column(Float64Array),
    transaction: new Column(Float64Array),
    firstBranch: new Column(Int32Array),
    branchCount: new Column(Int32Array),
  }
  readonly #branches = { from: [] as number[], to: [] as number[], flags: [] as number[] }
  readonly #switches = { time: [] as number[], tid: [] as number[], cpu: [] as number[], out: [] as number[] }
  #detail!: SpoolRecord

  constructor(options: DetailOptions) {
    this.#options = options
    this.attached = options.attached
    this.lost = options.lost
    this.threadCounts = options.events.map(() => new Map())
  }

  add(record: SpoolRecord, comm = ''): void {
    if (record.type === RecordType.detail) this.#detail = record
    else if (record.type === RecordType.switch) {
      this.#switches.time.push(record.time)
      this.#switches.tid.push(record.tid)
      this.#switches.cpu.push(record.value)
      this.#switches.out.push(record.flags & Flag.out)
    } else {
      const [counts, thread] = [this.threadCounts[record.flags], `${comm} ${record.pid}/${record.tid}`]
      counts?.set(thread, (counts.get(thread) ?? 0) + record.value)
    }
  }

  /** The sample, with the user part of its stack found by DWARF or from the branch record if so asked. */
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
    // The record holds each call instruction's own address, and callers are looked up one byte back.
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

  /** Notes the rows that the sample makes, from `row` on, and returns their periods. */
  rowsOf(row: number, period: number, memory: Memory, addresses: Addresses): number[] {
    const detail = this.#detail
    const { data, weight, transaction, events } = this.#options
    const firstBranch = this.#branches.from.length
    const branchCount = events[detail.value].callGraph === 'lbr' ? 0 : detail.int(At.branches)
    for (let index = 0; index < branchCount; index++) {
      const at = At.end + COUNTER_BYTES * detail.int(At.counters) + BRANCH_BYTES * index
      this.#branches.from.push(addresses.locate(detail, at, memory))
      this.#branches.to.push(addresses.locate(detail, at + 8, memory))
      this.#branches.flags.push(detail.int(at + 16))
    }
    const columns = this.#columns
    return (detail.int(At.counters) > 0 ? this.#growths() : [[detail.value, period]]).map(([event, cost]) => {
      this.#event.set(row, event)
      if (data) columns.dataAddress.set(row, detail.long(At.address))
      if (data) columns.dataLocation.set(row, addresses.locate(detail, At.address, memory))
      if (data) columns.dataSource.set(row, detail.long(At.source))
      if (weight) columns.weight.set(row, detail.long(At.weight))
      if (transaction) columns.transaction.set(row, detail.long(At.transaction))
      if (branchCount > 0) columns.firstBranch.set(row, firstBranch)
      if (branchCount > 0) columns.branchCount.set(row, branchCount)
      row++
      return cost
    })
  }

  /** With `:S`, a sample reads its group's counters, and each one that moved gets a sample. */
  #growths(): [event: number, growth: number][] {
    const { counters, ids, inherit } = this.#options
    const detail = this.#detail
    return Array.from({ length: detail.int(At.counters) }, (_, index): [number, number] => {
      const [value, id] = [0, 8].map((at) => detail.long(At.end + COUNTER_BYTES * index + at))
      const key = `${id} ${inherit ? detail.tid : ''}`
      const growth = value - (counters.get(key) ?? 0)
      counters.set(key, value)
      return [ids.get(id)!, growth]
    }).filter(([, growth]) => growth > 0)
  }

  /** A profile for each event, from the one that holds them all. */
  split(all: Profile): Profile[] {
    const { length } = all.samples
    for (const [name, column] of Object.entries(this.#columns)) {
      if (column.used) Object.assign(all.samples, { [name]: column.take(length) })
    }
    const { from, to, flags } = this.#branches
    if (from.length > 0)
      all.branches = { from: Int32Array.from(from), to: Int32Array.from(to), flags: Int32Array.from(flags) }
    const { time, tid, cpu, out } = this.#switches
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
        events.length === 1 ? all : rewriteProfile(all, { keep: (row) => this.#event.get(row) === index })
      return { ...own, event: name, unit, info: { ...own.info, ...(group && { group }) } }
    })
  }
}
