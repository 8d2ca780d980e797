import type { EventList, PerfEvent } from './event.js'
import { Misc } from './layout.js'

/** An entry's words: the address's halves, the pid, the tid, the event and mode, and its slot. Two doubles follow. */
const [WORDS, PERIOD, COUNT] = [10, 3, 4]
/** A full table is drained, so its memory is fixed. */
const ENTRIES = 0xffff
const SLOTS = 1 << 17
/** This many searches of the table cost about as much as draining it. */
const SEARCHES = 64

/** Takes the sum of one thread's samples at one address, whose 64 bits are at `at`. */
export type SumHandler = (
  event: PerfEvent,
  view: DataView,
  at: number,
  mode: number,
  period: number,
  count: number,
) => void

/**
 * Adds samples up by their bare address, thread and CPU mode, which is all the work that each sample gets in a flat
 * report. It must be drained before anything changes what an address or a thread's id stands for.
 */
export class AddressSums {
  readonly #events: EventList
  readonly #handle: SumHandler
  readonly #words = new Int32Array(WORDS * ENTRIES)
  readonly #sums = new Float64Array(this.#words.buffer)
  readonly #view = new DataView(this.#words.buffer)
  /** An entry's number plus one. Most of the time goes on cache misses, so it is kept small. */
  readonly #slots = new Uint16Array(SLOTS)
  #length = 0
  #searches = 0

  /** As in a sample, the address that `handle` is shown is followed by the pid and the tid. */
  constructor(events: EventList, handle: SumHandler) {
    this.#events = events
    this.#handle = handle
  }

  /** Adds the samples from `at` to `end`, which are whole and belong to plain events. */
  add(view: DataView, at: number, end: number): void {
    while ((at = this.#addUntilFull(view, at, end)) < end) this.drain()
  }

  drain(): void {
    for (let first = 0; first < WORDS * this.#length; first += WORDS) {
      this.#slots[this.#words[first + 5]] = 0
      this.#hand(first)
    }
    this.#length = this.#searches = 0
  }

  /** Drains at least the addresses in this range. */
  drainRange(start: number, length: number): void {
    if (++this.#searches > SEARCHES) return this.drain()
    const words = this.#words
    for (let first = 0; first < WORDS * this.#length; first += WORDS) {
      const offset = words[first + 1] * 2 ** 32 + (words[first] >>> 0) - start
      if (offset >= 0 && offset < length) this.#hand(first)
    }
  }

  #hand(first: number): void {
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
