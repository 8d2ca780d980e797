import { HotdiffError, messageOf } from '../../errors.js'
import { corrupt, type Input, type SymbolOptions } from '../format.js'
import { LIMITS } from '../limits.js'
import { AddressSums } from './address-sums.js'
import type { Decoded } from './dump.js'
import { EventList, PerfEvent } from './event.js'
import { Features } from './features.js'
import { Fields, wordAt } from './fields.js'
import { PIPE_HEADER_BYTES, RECORD_HEADER_BYTES, ReadFormat, RecordType } from './layout.js'
import { Locator } from './locator.js'
import { Machine } from './machine.js'
import { RecordSplitter } from './record-splitter.js'
import { SampleDecoder } from './sample-decoder.js'
import { TimeOrder } from './time-order.js'
import { openZstd, type ZstdStream } from './zstd.js'

const EVENT_UPDATE_NAME = 2
/** A record type from here up means that the file is damaged, not that it comes from a newer perf. */
const TYPE_LIMIT = 256
/** The number of bytes at the start of a sample that is sure to include its event id. */
const RUN_MARGIN = 48

/**
 * Receives a recording's records in file order, sorts them by time, and passes each to the class that decodes it.
 */
export class Replay {
  readonly events = new EventList()
  readonly features = new Features(this.events)
  readonly machine: Machine
  readonly locator: Locator
  readonly samples: SampleDecoder
  /** By record type. */
  readonly counts = new Float64Array(TYPE_LIMIT)
  /** The number of samples whose id belongs to no event. */
  samplesWithoutEvent = 0
  /** Where the records start in the file. */
  dataOffset = PIPE_HEADER_BYTES
  /**
   * Called with each decoded record. When this is set, records are decoded in file order and not sorted by time.
   */
  onRecord: ((bytes: Buffer, decoded: Decoded) => void) | undefined
  readonly #name: string
  readonly #records: RecordSplitter
  /** Splits the decompressed data. One record in it may span two compressed records. */
  readonly #unpacked: RecordSplitter
  readonly #order = new TimeOrder(
    (view, at, end) => this.#deliver(view, at, end),
    (view, at) => this.#timeOfSample(view, at),
  )
  /** Set when the caller needs only each function's self cost. */
  readonly #sums: AddressSums | undefined
  #zstd: ZstdStream | undefined
  /** The pieces of tracing data read so far. In a pipe, that data follows its record as a payload. */
  #tracingData: Buffer[] | undefined

  constructor(input: Input, { callers = true, totals = false }: SymbolOptions) {
    this.#name = input.name
    this.machine = new Machine(input.path)
    this.locator = new Locator(this.machine, totals)
    this.samples = new SampleDecoder(input.name, this.events, this.machine, this.locator, callers)
    if (totals) this.#sums = new AddressSums(this.events, this.samples.addSum.bind(this.samples))
    const acceptRun = totals ? this.#acceptRun.bind(this) : undefined
    this.#records = new RecordSplitter(
      (view, at, end) => this.#accept(view, at, end, false),
      acceptRun,
      (piece) => this.#tracingData?.push(Buffer.from(piece)),
    )
    this.#unpacked = new RecordSplitter((view, at, end) => this.#acceptUnpacked(view, at, end), acceptRun)
  }

  get whole(): boolean {
    return this.#records.whole && this.#unpacked.whole
  }

  write(piece: Buffer): void {
    this.#guarded(() => this.#records.write(piece))
  }

  /** Call this before a buffer that was passed to `write` is overwritten. */
  release({ buffer }: Buffer): void {
    this.#order.copyOutOf(buffer)
  }

  end(): void {
    this.#guarded(() => this.#order.flush())
    this.#sums?.drain()
  }

  #guarded(work: () => void): void {
    try {
      work()
    } catch (error) {
      if (error instanceof HotdiffError || !(error instanceof RangeError)) throw error
      const problem = /offset|bounds/i.test(error.message) ? 'a record is too short' : messageOf(error)
      throw corrupt(this.#name, `${problem}, within the first ${this.#records.position} bytes of its data`)
    }
  }

  #acceptUnpacked(view: DataView, at: number, end: number): number {
    const type = view.getUint32(at, true)
    if (type === RecordType.COMPRESSED || type === RecordType.COMPRESSED2) {
      throw new RangeError('a compressed record holds another')
    }
    return this.#accept(view, at, end, true)
  }

  /** Queues a run of consecutive samples as one item. They will only be summed, so their order does not matter. */
  #acceptRun(view: DataView, from: number, limit: number): number {
    const { events } = this
    if (!events.arePlain || this.machine.hasTimedCode || this.#tracingData) return from
    let at = from
    let latest = 0
    let count = 0
    while (at + RUN_MARGIN <= limit && view.getUint32(at, true) === RecordType.SAMPLE) {
      const event = events.only ?? events.ofSample(view, at)
      const size = view.getUint16(at + 6, true)
      if (!event?.sampleTime || size < event.sampleBytes || at + size > limit) break
      const time =
        view.getInt32(at + event.sampleTime + 4, true) * 2 ** 32 + view.getUint32(at + event.sampleTime, true)
      if (time > latest) latest = time
      count++
      at += size
    }
    this.counts[RecordType.SAMPLE] += count
    if (count > 0) this.#order.add(view, from, at, latest)
    return at
  }

  #timeOfSample(view: DataView, at: number): number {
    const offset = this.events.ofSample(view, at)?.sampleTime
    return offset ? wordAt(view, at + offset) : 0
  }

  #accept(view: DataView, at: number, end: number, unpacked: boolean): number {
    const type = view.getUint32(at, true)
    if (type === 0 || type >= TYPE_LIMIT) throw new RangeError(`a record has the type ${type}`)
    this.counts[type]++
    if (this.#tracingData) this.features.addTracingData(Buffer.concat(this.#tracingData))
    this.#tracingData = undefined
    if (type >= RecordType.ATTR) {
      if (this.onRecord) this.#show(view, at, end, unpacked, 0)
      return this.#acceptToolRecord(type, view, at, end)
    }
    let time = 0
    if (type === RecordType.SAMPLE) time = this.#timeOfSample(view, at)
    else {
      const offset = this.events.ofTrailer(view, at, end)?.trailerTime
      if (offset && end - offset > at) time = wordAt(view, end - offset)
    }
    if (this.onRecord) this.#show(view, at, end, unpacked, time)
    else if (time > 0) this.#order.add(view, at, end, time)
    else this.#deliver(view, at, end)
    return 0
  }

  #show(view: DataView, at: number, end: number, unpacked: boolean, time: number): void {
    const type = view.getUint32(at, true)
    const event = type === RecordType.SAMPLE ? this.events.ofSample(view, at) : undefined
    const table = event && this.samples.decode(event, view, at, end)
    if (!event && type < RecordType.ATTR) this.#deliver(view, at, end)
    this.onRecord!(Buffer.from(view.buffer, view.byteOffset + at, end - at), {
      offset: unpacked ? this.#unpacked.position : this.dataOffset + this.#records.position,
      time,
      sample: table && { event, table, chainAt: this.samples.chainAt - at },
    })
  }

  /** Handles the records that perf itself writes, as opposed to the kernel. */
  #acceptToolRecord(type: number, view: DataView, at: number, end: number): number {
    if (type === RecordType.FINISHED_ROUND) return (this.#order.endRound(), 0)
    const fields = Fields.of(view, at + RECORD_HEADER_BYTES, end)
    switch (type) {
      case RecordType.ATTR: {
        const event = new PerfEvent(fields.bytes(view.getUint32(at + 12, true) || 64))
        this.events.add(
          event,
          fields.list(() => fields.word(), Math.floor(fields.left / 8)),
        )
        break
      }
      case RecordType.EVENT_TYPE: {
        const config = fields.word()
        const event = this.events.all.find(
          (known) => known.config === config && known.name.startsWith('tracepoint'),
        )
        if (event) event.name = fields.text()
        break
      }
      case RecordType.EVENT_UPDATE: {
        const [what, event] = [fields.word(), this.events.withId(fields.word())]
        if (what === EVENT_UPDATE_NAME && event) event.name = fields.text()
        break
      }
      case RecordType.FEATURE:
        this.features.add(fields.word(), fields)
        break
      case RecordType.BUILD_ID:
        this.features.addBuildId(view.getUint16(at + 4, true), fields)
        break
      case RecordType.COMPRESSED:
      case RecordType.COMPRESSED2:
        this.#zstd ??= openZstd(this.#name, (bytes) => this.#unpacked.write(bytes))
        this.#zstd(fields.bytes(type === RecordType.COMPRESSED ? fields.left : fields.word()))
        break
      case RecordType.TRACING_DATA: {
        const size = fields.int() >>> 0
        if (size <= LIMITS.lineLength) this.#tracingData = []
        return size
      }
      case RecordType.AUXTRACE:
        return Math.max(fields.word(), 0)
    }
    return 0
  }

  /** Applies one record, or a run of samples, in time order. */
  #deliver(view: DataView, at: number, end: number): void {
    const type = view.getUint32(at, true)
    if (type === RecordType.SAMPLE) {
      const event = this.events.ofSample(view, at)
      if (!event) this.samplesWithoutEvent++
      else if (this.#sums && this.events.arePlain) this.#addUp(this.#sums, event, view, at, end)
      else this.samples.decode(event, view, at, end)
    } else if (type === RecordType.LOST || type === RecordType.LOST_SAMPLES) {
      this.#countLost(type, view, at, end)
    } else if (type === RecordType.READ) {
      this.#countThread(view, at, end)
    } else if (Machine.handles(type)) {
      // A JIT compiler maps memory very often, so drain only the sums in the range that changes.
      if (type === RecordType.MMAP2) this.#sums?.drainRange(wordAt(view, at + 16), wordAt(view, at + 24))
      else this.#sums?.drain()
      this.machine.apply(type, view.getUint16(at + 4, true), Fields.of(view, at + RECORD_HEADER_BYTES, end))
    }
  }

  #addUp(sums: AddressSums, event: PerfEvent, view: DataView, at: number, end: number): void {
    if (at + event.sampleBytes > end) throw new RangeError('a sample runs past its record')
    if (!this.machine.hasTimedCode) return sums.add(view, at, end)
    for (let next; at < end; at = next) {
      next = at + view.getUint16(at + 6, true)
      const own = this.events.ofSample(view, at)!
      const { process } = this.machine.thread(
        view.getInt32(at + own.sampleIp + 8, true),
        view.getInt32(at + own.sampleIp + 12, true),
      )
      const time = own.sharedClock && own.sampleTime ? wordAt(view, at + own.sampleTime) : Infinity
      if (process.code.changesBy(time)) {
        sums.drain()
        process.code.advance(time)
        this.machine.changed(process)
      }
      sums.add(view, at, next)
    }
  }

  #countThread(view: DataView, at: number, end: number): void {
    const event = this.events.ofTrailer(view, at, end)
    if (!event || event.readFormat & ReadFormat.group) return
    const fields = Fields.of(view, at + RECORD_HEADER_BYTES, end)
    const { comm, pid, tid } = this.machine.thread(fields.int(), fields.int()).identity
    const thread = `${comm} ${pid}/${tid}`
    event.threadCounts.set(thread, (event.threadCounts.get(thread) ?? 0) + fields.word())
  }

  #countLost(type: number, view: DataView, at: number, end: number): void {
    const overflow = type === RecordType.LOST
    const event = overflow ? this.events.withId(wordAt(view, at + 8)) : this.events.ofTrailer(view, at, end)
    const count = Math.max(0, wordAt(view, at + (overflow ? 16 : 8)))
    if (event) event[overflow ? 'lostRecords' : 'lostSamples'] += count
  }
}
