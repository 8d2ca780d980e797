import { ADDRESS_COLUMNS, type AddressColumns } from '../../profile/addresses.js'
import { Column } from '../../profile/column.js'
import type { Samples, Thread } from '../../profile/model.js'

type Numbers = Int32Array | Float64Array | Uint8Array
type Columns = Record<keyof AddressColumns | 'period' | 'thread' | 'time' | 'cpu', Column<Numbers>>

/** One event's samples as they are decoded. A column that is never written takes no memory. */
export class SampleTable {
  length = 0
  readonly threads: Thread[] = []
  readonly columns = {
    ...Object.fromEntries(
      Object.entries(ADDRESS_COLUMNS).map(([name, [type]]) => [name, new Column<Numbers>(type)]),
    ),
    period: new Column(Float64Array),
    thread: new Column(Int32Array),
    time: new Column(Float64Array),
    cpu: new Column(Int32Array),
  } as Columns
  readonly #threadIds = new Map<Thread, number>()
  #latest = 0

  threadId(thread: Thread): number {
    if (this.threads[this.#latest] === thread) return this.#latest
    let id = this.#threadIds.get(thread)
    if (id === undefined) this.#threadIds.set(thread, (id = this.threads.push(thread) - 1))
    return (this.#latest = id)
  }

  /** Appends a copy of another table's row, and returns the new row. */
  copy(from: SampleTable, fromRow: number): number {
    const row = this.length++
    for (const name in this.columns) {
      const source = from.columns[name as keyof Columns]
      if (source.used) this.columns[name as keyof Columns].set(row, source.get(fromRow))
    }
    this.columns.thread.set(row, this.threadId(from.threads[from.columns.thread.get(fromRow)]))
    return row
  }

  /** Returns every column except `stack`, which can be made only after symbols have been looked up. */
  take(): Omit<Samples, 'stack'> {
    const used = Object.entries(this.columns).filter(([, column]) => column.used)
    const columns = Object.fromEntries(used.map(([name, column]) => [name, column.take(this.length)]))
    return { ...columns, length: this.length } as Omit<Samples, 'stack'>
  }
}
