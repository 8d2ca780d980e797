import { MiB } from '../limits.js'

/** Files without rounds would otherwise be held whole. */
const MOST_HELD = 128 * MiB

/**
 * Puts records in order of time. perf empties each CPU's buffer in turn and marks the end of the round,
 * so once a round ends, nothing older than the round before it can still arrive.
 */
export class TimeOrder {
  readonly #deliver: (view: DataView, at: number) => void
  readonly #views: (DataView | undefined)[] = []
  readonly #offsets: number[] = []
  readonly #times: number[] = []
  #length = 0
  #heldBytes = 0
  #latest = 0
  #settled = 0

  constructor(deliver: (view: DataView, at: number) => void) {
    this.#deliver = deliver
  }

  add(view: DataView, at: number, end: number, time: number): void {
    const slot = this.#length++
    this.#views[slot] = view
    this.#offsets[slot] = at
    this.#times[slot] = time
    if (time > this.#latest) this.#latest = time
    if ((this.#heldBytes += end - at) > MOST_HELD) {
      this.flush(Float64Array.from(this.#times.slice(0, this.#length)).sort()[this.#length >> 1])
    }
  }

  /** Lets go of this memory, by copying the part that holds waiting records. */
  copyOutOf(memory: ArrayBufferLike): void {
    let copy: DataView | undefined
    let from = 0
    // Slots are in the order of arrival, so the first that is found lies lowest.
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
    const views = this.#views
    const offsets = this.#offsets
    const times = this.#times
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
      this.#heldBytes -= views[slot]!.getUint16(offsets[slot] + 6, true)
      this.#deliver(views[slot]!, offsets[slot])
    }
    let kept = 0
    for (let slot = 0; slot < this.#length; slot++) {
      if (times[slot] <= limit) continue
      views[kept] = views[slot]
      offsets[kept] = offsets[slot]
      times[kept++] = times[slot]
    }
    views.fill(undefined, kept, this.#length)
    this.#length = kept
  }
}
