import { MiB } from '../limits.js'
import { RecordType } from './layout.js'

/**
 * Past this many queued bytes, the older half is delivered. A file with no rounds would otherwise be held whole.
 */
const MOST_HELD = 128 * MiB

/**
 * Sorts records by time. perf writes out each CPU's buffer in turn, and then marks the end of that round. Once a
 * round has ended, no record older than the end of the previous round can still arrive. Samples that will only be
 * summed may be added as one run, under their latest time. Their order among themselves does not matter, so a run
 * is split only while a record of another type is queued.
 */
export class TimeOrder {
  readonly #deliver: (view: DataView, at: number, end: number) => void
  readonly #timeOf: (view: DataView, at: number) => number
  #views: (DataView | undefined)[] = []
  #offsets: number[] = []
  #sizes: number[] = []
  #times: number[] = []
  #length = 0
  #heldBytes = 0
  #latest = 0
  #settled = 0
  #nonSamples = 0
  #hasRuns = false

  constructor(
    deliver: (view: DataView, at: number, end: number) => void,
    timeOfSample: (view: DataView, at: number) => number,
  ) {
    this.#deliver = deliver
    this.#timeOf = timeOfSample
  }

  add(view: DataView, at: number, end: number, time: number): void {
    this.#hold(view, at, end - at, time)
    if (!isSample(view, at)) this.#nonSamples++
    this.#hasRuns ||= end - at > view.getUint16(at + 6, true)
    if (time > this.#latest) this.#latest = time
    if ((this.#heldBytes += end - at) > MOST_HELD) {
      if (this.#nonSamples > 0) this.#splitRuns()
      this.flush(Float64Array.from(this.#times.slice(0, this.#length)).sort()[this.#length >> 1])
    }
  }

  /** Copies the queued records out of this buffer, so that it can be reused. */
  copyOutOf(memory: ArrayBufferLike): void {
    let copy: DataView | undefined
    let from = 0
    // Slots are in arrival order, so the first one found has the lowest offset.
    for (let slot = 0; slot < this.#length; slot++) {
      const view = this.#views[slot]!
      if (view.buffer !== memory) continue
      const at = view.byteOffset + this.#offsets[slot]
      copy ??= new DataView(memory.slice((from = at), view.byteOffset + view.byteLength))
      this.#views[slot] = copy
      this.#offsets[slot] = at - from
    }
  }

  endRound(): void {
    if (this.#settled > 0) this.flush(this.#settled)
    this.#settled = this.#latest
  }

  /** Delivers every record up to this time. */
  flush(limit = Infinity): void {
    if (this.#nonSamples > 0) this.#splitRuns()
    const [views, offsets, sizes, times] = [this.#views, this.#offsets, this.#sizes, this.#times]
    const due: number[] = []
    let isSorted = true
    for (let slot = 0, previous = 0; slot < this.#length; slot++) {
      if (times[slot] > limit) continue
      due.push(slot)
      isSorted &&= times[slot] >= previous
      previous = times[slot]
    }
    // Each CPU's records are in order already, and the engine's sort merges such runs.
    if (!isSorted) due.sort((a, b) => (times[a] < times[b] ? -1 : times[a] > times[b] ? 1 : 0))
    for (const slot of due) {
      this.#heldBytes -= sizes[slot]
      if (!isSample(views[slot]!, offsets[slot])) this.#nonSamples--
      this.#deliver(views[slot]!, offsets[slot], offsets[slot] + sizes[slot])
    }
    const length = this.#length
    this.#length = 0
    for (let slot = 0; slot < length; slot++)
      if (times[slot] > limit) this.#hold(views[slot]!, offsets[slot], sizes[slot], times[slot])
    views.fill(undefined, this.#length, length)
  }

  #hold(view: DataView, at: number, size: number, time: number): void {
    const slot = this.#length++
    this.#views[slot] = view
    this.#offsets[slot] = at
    this.#sizes[slot] = size
    this.#times[slot] = time
  }

  #splitRuns(): void {
    if (!this.#hasRuns) return
    const [views, offsets, sizes, times] = [this.#views, this.#offsets, this.#sizes, this.#times]
    const length = this.#length
    ;[this.#views, this.#offsets, this.#sizes, this.#times] = [[], [], [], []]
    this.#length = 0
    this.#hasRuns = false
    for (let slot = 0; slot < length; slot++) {
      const view = views[slot]!
      for (let at = offsets[slot], size; at < offsets[slot] + sizes[slot]; at += size) {
        size = view.getUint16(at + 6, true)
        this.#hold(view, at, size, size === sizes[slot] ? times[slot] : this.#timeOf(view, at))
      }
    }
  }
}

function isSample(view: DataView, at: number): boolean {
  return view.getUint32(at, true) === RecordType.SAMPLE
}
