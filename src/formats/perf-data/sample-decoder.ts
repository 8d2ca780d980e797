import type { Branches } from '../../profile/addresses.js'
import { BlobTable } from '../../profile/blobs.js'
import { Column } from '../../profile/column.js'
import { LIMITS, tooLarge } from '../limits.js'
import { ChainTable } from './chain-table.js'
import type { EventList, PerfEvent } from './event.js'
import { countBits, wordAt } from './fields.js'
import { BranchType, Field, Misc, Mode, RECORD_HEADER_BYTES, ReadFormat } from './layout.js'
import type { Locator } from './locator.js'
import type { Machine, Process } from './machine.js'
import { SampleTable } from './sample-table.js'
import { SampleTotals } from './sample-totals.js'

const BRANCH_BYTES = 24
/** The bits of all the fields that come after the branch stack. */
const TAIL = ~(Field.userRegisters - 1) & ~Field.identifier

/** Decodes sample records into columns. This is the reader's hot path: it allocates nothing. */
export class SampleDecoder {
  readonly tables = new Map<PerfEvent, SampleTable>()
  readonly chains: ChainTable
  readonly blobs = new BlobTable()
  /** Where the last sample's call chain starts in its view. */
  chainAt = 0
  readonly #name: string
  readonly #events: EventList
  readonly #machine: Machine
  readonly #locator: Locator
  readonly #callers: boolean
  readonly #branches = {
    from: new Column(Int32Array),
    to: new Column(Int32Array),
    flags: new Column(Int32Array),
  }
  #branchCount = 0
  /** Holds a sample with counter values until it is copied to the table of each counter that increased. */
  readonly #scratch = new Map<PerfEvent, SampleTable>()
  readonly #counterValues = new Map<number, number>()

  constructor(name: string, events: EventList, machine: Machine, locator: Locator, callers: boolean) {
    this.#callers = callers
    this.#name = name
    this.#events = events
    this.#machine = machine
    this.#locator = locator
    this.chains = new ChainTable(locator)
  }

  /** Decodes one sample. Returns the table whose last row it is, or the scratch table if it has counter values. */
  decode(event: PerfEvent, view: DataView, start: number, end: number): SampleTable {
    const { fields } = event
    const readsCounters = (fields & Field.read) !== 0 && (event.readFormat & ReadFormat.id) !== 0
    const table = tableOf(readsCounters ? this.#scratch : this.tables, event)
    const { columns } = table
    const row = readsCounters ? 0 : table.length++
    if (row >= LIMITS.rows) throw tooLarge(this.#name, `it has more than ${LIMITS.rows} samples`)
    const mode = view.getUint16(start + 4, true) & Misc.mode

    let at = start + RECORD_HEADER_BYTES + (fields & Field.identifier ? 8 : 0)
    const ipAt = at
    if (fields & Field.ip) at += 8
    const thread =
      fields & Field.tid
        ? this.#machine.thread(view.getInt32(at, true), view.getInt32((at += 8) - 4, true))
        : this.#machine.thread(-1, -1)
    const { process } = thread
    let time = Infinity
    if (fields & Field.time) columns.time.set(row, (time = wordAt(view, (at += 8) - 8)))
    // Without a shared clock, JIT code cannot be ordered against samples, so the newest code at an address is
    // used.
    if (process.code.advance(event.sharedClock ? time : Infinity)) this.#machine.changed(process)
    columns.thread.set(row, table.threadId(thread.identity))
    columns.mode.set(row, mode)
    if (fields & Field.ip) columns.address.set(row, wordAt(view, ipAt))
    const location =
      fields & Field.ip ? this.#locator.locate(view, ipAt, mode, process) : this.#locator.nowhere()
    columns.location.set(row, location)
    if (fields & Field.addr) {
      columns.dataAddress.set(row, wordAt(view, at))
      columns.dataLocation.set(row, this.#locateAnywhere(view, (at += 8) - 8, process))
    }
    if (fields & Field.id) at += 8
    if (fields & Field.streamId) at += 8
    if (fields & Field.cpu) columns.cpu.set(row, view.getInt32((at += 8) - 8, true))
    const period = fields & Field.period ? wordAt(view, (at += 8) - 8) : event.period
    if (period < 0) throw new RangeError('a sample has a negative period')
    columns.period.set(row, period)

    const countersAt = at
    if (fields & Field.read) {
      at = within(at + counterBytes(event, view, at), at, end)
      if (event.readFormat & ReadFormat.timeEnabled && event.readFormat & ReadFormat.timeRunning) {
        columns.timeEnabled.set(row, wordAt(view, countersAt + 8))
        columns.timeRunning.set(row, wordAt(view, countersAt + 16))
      }
    }
    const branchesAreCalls =
      (fields & Field.branchStack) !== 0 && (event.branchType & BranchType.callStack) !== 0
    if (fields & Field.callchain) {
      const from = (this.chainAt = at) + 8
      at = within(from + 8 * wordAt(view, at), from, end)
      if (branchesAreCalls) this.chains.gather(view, from, at, process, true)
      else if (this.#callers || fields & Field.branchStack)
        columns.chain.set(row, this.chains.read(view, from, at, process, this.#machine.kernel))
    }
    if (fields & Field.raw) {
      const from = at + 4
      at = within(from + view.getUint32(at, true), from, end)
      columns.raw.set(row, this.blobs.add(bytesOf(view, from, at)))
    }
    if (fields & Field.branchStack) {
      columns.firstBranch.set(row, this.#branchCount)
      at = this.#decodeBranches(event, view, at, end, process)
      columns.branchCount.set(row, this.#branchCount - columns.firstBranch.get(row))
    }
    if (branchesAreCalls && fields & Field.callchain) columns.chain.set(row, this.chains.close())
    if (fields & TAIL) at = decodeTail(event, view, at, table, row, this.blobs)
    within(at, start, end)
    if (readsCounters) this.#splitByCounter(event, view, countersAt, table)
    return table
  }

  /** Adds a sum from `AddressSums`. A reading that uses this does not call `decode`. */
  addSum(event: PerfEvent, view: DataView, at: number, mode: number, period: number, count: number): void {
    const { identity, process } = this.#machine.thread(
      view.getInt32(at + 8, true),
      view.getInt32(at + 12, true),
    )
    let totals = this.tables.get(event) as SampleTotals | undefined
    if (!totals) this.tables.set(event, (totals = new SampleTotals()))
    totals.add(identity, mode, this.#locator.locate(view, at, mode, process), period, count)
  }

  branches(): Branches | undefined {
    const { from, to, flags } = this.#branches
    const count = this.#branchCount
    return count > 0 ? { from: from.take(count), to: to.take(count), flags: flags.take(count) } : undefined
  }

  /** Locates an address that has no CPU mode. One with its top bit set is the kernel's. */
  #locateAnywhere(view: DataView, at: number, process: Process): number {
    return this.#locator.locate(view, at, view.getInt32(at + 4, true) < 0 ? Mode.kernel : Mode.user, process)
  }

  #decodeBranches(event: PerfEvent, view: DataView, at: number, end: number, process: Process): number {
    const count = wordAt(view, at)
    const first = at + (event.branchType & BranchType.hardwareIndex ? 16 : 8)
    const past = within(first + count * BRANCH_BYTES, first, end)
    const areCalls = event.branchType & BranchType.callStack && event.fields & Field.callchain
    for (at = first; at < past; at += BRANCH_BYTES) {
      const from = this.#locateAnywhere(view, at, process)
      const to = this.#locateAnywhere(view, at + 8, process)
      this.#branches.from.set(this.#branchCount, from)
      this.#branches.to.set(this.#branchCount, to)
      this.#branches.flags.set(this.#branchCount++, view.getInt32(at + 16, true))
      // With `--call-graph lbr` the branches are the user part of the call chain.
      if (areCalls && at === first) this.chains.push(to)
      if (areCalls) this.chains.push(from)
    }
    return past + (event.branchType & BranchType.counters ? 8 * count : 0)
  }

  /**
   * With `:S`, one sample reads all of a group's counters. As in perf, each gets a sample that weighs its
   * increase.
   */
  #splitByCounter(event: PerfEvent, view: DataView, at: number, sample: SampleTable): void {
    const format = event.readFormat
    const times = 8 * countBits(format & (ReadFormat.timeEnabled | ReadFormat.timeRunning))
    const group = (format & ReadFormat.group) !== 0
    const count = group ? wordAt(view, at) : 1
    if (group) at += 8 + times
    for (let index = 0; index < count; index++, at += format & ReadFormat.lost ? 24 : 16) {
      const value = wordAt(view, at)
      const id = wordAt(view, at + 8 + (group ? 0 : times))
      const growth = value - (this.#counterValues.get(id) ?? 0)
      this.#counterValues.set(id, value)
      const counter = this.#events.withId(id)
      if (!counter || growth <= 0) continue
      const table = tableOf(this.tables, counter)
      const row = table.copy(sample, 0)
      table.columns.period.set(row, growth)
      if (counter !== event && table.columns.raw.used) table.columns.raw.set(row, -1)
    }
  }
}

function tableOf(tables: Map<PerfEvent, SampleTable>, event: PerfEvent): SampleTable {
  let table = tables.get(event)
  if (!table) tables.set(event, (table = new SampleTable()))
  return table
}

function bytesOf(view: DataView, from: number, to: number): Uint8Array {
  return new Uint8Array(view.buffer, view.byteOffset + from, to - from)
}

function within(at: number, from: number, end: number): number {
  if (!(at >= from && at <= end)) throw new RangeError('a sample runs past its record')
  return at
}

function counterBytes({ readFormat }: PerfEvent, view: DataView, at: number): number {
  const times = 8 * countBits(readFormat & (ReadFormat.timeEnabled | ReadFormat.timeRunning))
  const each = 8 + 8 * countBits(readFormat & (ReadFormat.id | ReadFormat.lost))
  return times + (readFormat & ReadFormat.group ? 8 + each * wordAt(view, at) : each)
}

function decodeTail(
  event: PerfEvent,
  view: DataView,
  at: number,
  { columns }: SampleTable,
  row: number,
  blobs: BlobTable,
): number {
  const { fields } = event
  // A list of registers starts with an ABI number. If that is zero, no values follow.
  if (fields & Field.userRegisters) at += 8 + (wordAt(view, at) === 0 ? 0 : 8 * event.userRegisters)
  if (fields & Field.userStack) {
    const size = wordAt(view, at)
    at += size === 0 ? 8 : 16 + size
  }
  if (fields & Field.weightStruct) {
    columns.weight.set(row, view.getUint32(at, true))
    columns.instructionLatency.set(row, view.getUint16(at + 4, true))
    columns.pipelineCycles.set(row, view.getUint16((at += 8) - 2, true))
  } else if (fields & Field.weight) columns.weight.set(row, wordAt(view, (at += 8) - 8))
  if (fields & Field.dataSource) columns.dataSource.set(row, wordAt(view, (at += 8) - 8))
  if (fields & Field.transaction) columns.transaction.set(row, wordAt(view, (at += 8) - 8))
  if (fields & Field.interruptRegisters) {
    const from = at + 8
    at = from + (wordAt(view, at) === 0 ? 0 : 8 * event.interruptRegisters)
    columns.registers.set(row, blobs.add(bytesOf(view, from, at)))
  }
  if (fields & Field.physicalAddress) columns.physicalAddress.set(row, wordAt(view, (at += 8) - 8))
  if (fields & Field.cgroup) at += 8
  if (fields & Field.dataPageSize) columns.dataPageSize.set(row, wordAt(view, (at += 8) - 8))
  if (fields & Field.codePageSize) columns.codePageSize.set(row, wordAt(view, (at += 8) - 8))
  return at
}
