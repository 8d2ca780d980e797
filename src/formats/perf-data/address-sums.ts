import type { EventList, PerfEvent } from './event.js'
import { Misc } from './layout.js'

/**
 * An entry is ten 32-bit words: the two halves of the address, the pid, the tid, the event and CPU mode, its slot
 * in the hash table, and two doubles for the sums. `PERIOD` and `COUNT` are the indices of those doubles.
 */
const [WORDS, PERIOD, COUNT] = [10, 3, 4]
/** The table is drained when it has this many entries, so its memory does not grow. */
const ENTRIES = 0xffff
const SLOTS = 1 << 17
/** This many calls of `drainRange` cost about as much as draining the whole table. */
const SEARCHES = 64

/** Receives the sum of one thread's samples at one address. `at` is the offset of the 64-bit address in `view`. */
type SumHandler = (
  event: PerfEvent,
  view: DataView,
  at: number,
  mode: number,
  period: number,
  count: number,
) => void

/**
 * Sums samples by raw address, thread and CPU mode. For a flat report this is the only work done for each sample.
 * Draining passes the sums to the handler and resets them. It must be done before a record changes the meaning of
 * an address or of a thread id.
 */
export class AddressSums {
  readonly #events: EventList
  readonly #handle: SumHandler
  readonly #words = new Int32Array(WORDS * ENTRIES)
  readonly #sums = new Float64Array(this.#words.buffer)
  readonly #view = new DataView(this.#words.buffer)
  /** The hash table. A slot holds an entry's number plus one, in 16 bits because cache misses dominate the time. */
  readonly #slots = new Uint16Array(SLOTS)
  #length = 0
  #searches = 0

  /** In the view that `handle` receives, the pid and the tid follow the address, as they do in a sample record. */
  constructor(events: EventList, handle: SumHandler) {
    this.#events = events
    this.#handle = handle
  }

  /** Adds the sample records from `at` to `end`. They must be complete, and their events must be `isPlain`. */
  add(view: DataView, at: number, end: number): void {
    while ((at = this.#addUntilFull(view, at, end)) < end) this.drain()
  }

  drain(): void {
    for (let first = 0; first < WORDS * this.#length; first += WORDS) {
      this.#slots[this.#words[first + 5]] = 0
      this.#emit(first)
    }
    this.#length = this.#searches = 0
  }

  /** Drains the addresses in this range, and possibly others. */
  drainRange(start: number, length: number): void {
    if (++this.#searches > SEARCHES) return this.drain()
    const words = this.#words
    for (let first = 0; first < WORDS * this.#length; first += WORDS) {
      const offset = words[first + 1] * 2 ** 32 + (words[first] >>> 0) - start
      if (offset >= 0 && offset < length) this.#emit(first)
    }
  }

  #emit(first: number): void {
    const sums = this.#sums
    const kind = this.#words[first + 4]
    const at = first >> 1
    if (sums[at + COUNT] === 0) return
    this.#handle(
      this.#events.all[kind >> 3],
      this.#view,
      4 * first,
      kind & Misc.mode,
      sums[at + PERIOD],
      sums[at + COUNT],
    )
    sums[at + PERIOD] = sums[at + COUNT] = 0
  }

  #addUntilFull(view: DataView, at: number, end: number): number {
    const words = this.#words
    const sums = this.#sums
    const slots = this.#slots
    for (; at < end && this.#length < ENTRIES; at += view.getUint16(at + 6, true)) {
      const event = this.#events.only ?? this.#events.ofSample(view, at)!
      const low = view.getInt32(at + event.sampleIp, true)
      const high = view.getInt32(at + event.sampleIp + 4, true)
      const pid = view.getInt32(at + event.sampleIp + 8, true)
      const tid = view.getInt32(at + event.sampleIp + 12, true)
      const kind = (event.index << 3) | (view.getUint16(at + 4, true) & Misc.mode)
      const periodAt = event.samplePeriod
      const period = periodAt
        ? view.getInt32(at + periodAt + 4, true) * 2 ** 32 + view.getUint32(at + periodAt, true)
        : event.period
      if (period < 0) throw new RangeError('a sample has a negative period')
      let slot = Math.imul(low ^ Math.imul(tid + high, 0x85ebca6b) ^ (kind << 20), 0x9e3779b1) >>> 15
      let first = WORDS * (slots[slot] - 1)
      while (
        first >= 0 &&
        (words[first] !== low ||
          words[first + 1] !== high ||
          words[first + 2] !== pid ||
          words[first + 3] !== tid ||
          words[first + 4] !== kind)
      ) {
        slot = (slot + 1) & (SLOTS - 1)
        first = WORDS * (slots[slot] - 1)
      }
      if (first < 0) {
        first = WORDS * this.#length
        slots[slot] = ++this.#length
        words[first] = low
        words[first + 1] = high
        words[first + 2] = pid
        words[first + 3] = tid
        words[first + 4] = kind
        words[first + 5] = slot
        sums[(first >> 1) + PERIOD] = sums[(first >> 1) + COUNT] = 0
      }
      sums[(first >> 1) + PERIOD] += period
      sums[(first >> 1) + COUNT]++
    }
    return at
  }
}
