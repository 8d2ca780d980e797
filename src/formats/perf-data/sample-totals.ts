import type { Thread } from '../../profile/model.js'
import { SampleTable } from './sample-table.js'

/** One event's samples, added up as they are decoded: a row for each thread, CPU mode and location. */
export class SampleTotals extends SampleTable {
  /** For each location, its newest row plus one. The rows of one location form a linked list. */
  #latest = new Int32Array(1 << 16)
  /** For each row, the previous row with the same location, plus one. */
  readonly #earlier: number[] = []
  readonly #owners: number[] = []
  readonly #periods: number[] = []
  readonly #counts: number[] = []

  add(identity: Thread, mode: number, location: number, period: number, count: number): void {
    if (location >= this.#latest.length) {
      const longer = new Int32Array(2 * location)
      longer.set(this.#latest)
      this.#latest = longer
    }
    const thread = this.threadId(identity)
    const owner = 8 * thread + mode
    let row = this.#latest[location] - 1
    // Give up after a few tries. When many threads share a location, a duplicate row is cheaper than a long
    // search.
    for (let tries = 0; row >= 0 && this.#owners[row] !== owner; tries++)
      row = tries < 8 ? this.#earlier[row] - 1 : -1
    if (row >= 0) {
      this.#periods[row] += period
      this.#counts[row] += count
      return
    }
    row = this.length++
    this.#earlier.push(this.#latest[location])
    this.#latest[location] = row + 1
    this.#owners.push(owner)
    this.#periods.push(period)
    this.#counts.push(count)
    this.columns.location.set(row, location)
    this.columns.thread.set(row, thread)
    this.columns.mode.set(row, mode)
  }

  override take(): ReturnType<SampleTable['take']> {
    return { ...super.take(), period: new Float64Array(this.#periods), count: new Float64Array(this.#counts) }
  }
}
