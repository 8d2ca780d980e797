import { ADDRESS_COLUMNS, type Binary } from '../../profile/addresses.js'
import { frameKey } from '../../profile/builder.js'
import type { Frame, Profile, Thread } from '../../profile/model.js'
import { StackTable } from '../../profile/stack-table.js'
import { block, json, preamble, tableRecords } from './blocks.js'
import { RecordType, VERSION } from './layout.js'
import { columnsOf, type Columns } from './table.js'

/** A block is closed once it holds this many bytes. */
const BLOCK_BYTES = 1 << 18

/**
 * Encodes a recording while it is being made. Each call of `encode` takes the new samples as one profile (a part)
 * for each event. Only the functions, stacks and addresses written so far stay in memory, not the samples.
 */
export class RecordingStream {
  readonly #events: EventStream[] = []

  /** Returns the bytes to append to the file. A part's `info` and `warnings` replace the earlier ones. */
  encode(parts: readonly Profile[]): Buffer {
    const pieces = this.#events.length === 0 ? [preamble(VERSION)] : []
    let held: Buffer[] = []
    let heldBytes = 0
    for (const [index, part] of parts.entries()) {
      const isNew = index === this.#events.length
      const records = [...(this.#events[index] ??= new EventStream()).recordsOf(part)]
      if (!isNew && records.length > 0 && parts.length > 1) records.unshift(json(RecordType.resume, index))
      for (const record of records) {
        held.push(record)
        if ((heldBytes += record.length) < BLOCK_BYTES) continue
        pieces.push(block(...held))
        ;[held, heldBytes] = [[], 0]
      }
    }
    if (held.length > 0) pieces.push(block(...held))
    return Buffer.concat(pieces)
  }
}

/** Gives each distinct item an id that stays the same across parts. */
class Numbering<T> {
  readonly ids = new Map<string, number>()
  readonly #keyOf: (item: T) => string
  #length = 0

  constructor(keyOf: (item: T) => string) {
    this.#keyOf = keyOf
  }

  /** Returns the id of each item, and the items that were seen for the first time. */
  add(items: Iterable<T>): [ids: number[], fresh: T[]] {
    const fresh: T[] = []
    const ids = Array.from(items, (item) => {
      const key = this.#keyOf(item)
      if (!this.ids.has(key)) {
        this.ids.set(key, this.#length++)
        fresh.push(item)
      }
      return this.ids.get(key)!
    })
    return [ids, fresh]
  }
}

const through = (ids: ArrayLike<number>, column: Int32Array): Int32Array => column.map((id) => ids[id] ?? -1)

class EventStream {
  readonly #frames = new Numbering<Frame>(frameKey)
  readonly #threads = new Numbering<Thread>(({ pid, tid, comm }) => `${pid} ${tid} ${comm}`)
  readonly #binaryIds = new Numbering<Binary>(({ path, buildId }) => `${buildId} ${path}`)
  readonly #locations = new Numbering<number[]>(String)
  readonly #binaries: Binary[] = []
  readonly #stacks = new StackTable()
  /** The number of rows written so far to the tables that are appended without removing duplicates. */
  readonly #rows = { branches: 0, blobs: 0 }
  #header = '';

  /** A record comes after everything that it refers to, so that a file cut off at any block can be read. */
  *recordsOf(part: Profile): Generator<Buffer> {
    const { renamed = [], ...info } = part.info
    const [binaries, newBinaries] = this.#binaryIds.add(part.binaries ?? [])
    this.#binaries.push(...newBinaries)
    const { event, unit, warnings } = part
    const header = { event, unit, info, warnings, ...(this.#binaries[0] && { binaries: this.#binaries }) }
    const before = this.#header
    this.#header = JSON.stringify(header)
    if (this.#header !== before) yield json(before ? RecordType.header : RecordType.profile, header)
    if (renamed.length > 0) yield json(RecordType.renamed, this.#rename(renamed))
    if (part.switches) yield* tableRecords('switches', columnsOf(part.switches))
    if (part.samples.length === 0) return

    const [frames, newFrames] = this.#frames.add(part.frames)
    const [threads, newThreads] = this.#threads.add(part.threads)
    if (newFrames.length > 0) yield json(RecordType.frames, newFrames)
    if (newThreads.length > 0) yield json(RecordType.threads, newThreads)
    const stacks = yield* this.#addStacks(part, frames)
    const locations = yield* this.#addLocations(part, frames, binaries)
    const { samples, branches, blobs } = part
    if (branches) {
      const [from, to] = [through(locations, branches.from), through(locations, branches.to)]
      yield* tableRecords('branches', { from, to, flags: branches.flags })
    }
    if (blobs) yield* tableRecords('blobs', columnsOf(blobs))

    const columns: Columns = columnsOf(samples)
    columns.stack = through(stacks, samples.stack)
    columns.thread = through(threads, samples.thread)
    for (const [name, [, table]] of Object.entries(ADDRESS_COLUMNS)) {
      const column = columns[name] as Int32Array | undefined
      if (column && table === 'locations') columns[name] = through(locations, column)
      if (column && (table === 'branches' || table === 'blobs'))
        columns[name] = column.map((row) => (row < 0 ? row : row + this.#rows[table]))
    }
    this.#rows.branches += branches?.from.length ?? 0
    this.#rows.blobs += blobs?.bytes.length ?? 0
    yield* tableRecords('samples', columns)
  }

  #rename(renamed: [string, Frame][]): [id: number, frame: Frame][] {
    const { ids } = this.#frames
    const known = renamed.filter(([key]) => ids.has(key))
    const changes = known.map(([key, frame]): [number, Frame] => [ids.get(key)!, frame])
    for (const [key] of known) ids.delete(key)
    for (const [id, frame] of changes) ids.set(frameKey(frame), id)
    return changes
  }

  *#addStacks({ stacks: { parent, frame } }: Profile, frames: number[]): Generator<Buffer, Int32Array> {
    const written = this.#stacks.columns().frame.length
    const ids = new Int32Array(frame.length)
    for (let at = 0; at < ids.length; at++)
      ids[at] = this.#stacks.intern(ids[parent[at]] ?? -1, frames[frame[at]])
    yield* tableRecords('stacks', columnsOf(this.#stacks.columns()), written)
    return ids
  }

  *#addLocations({ locations }: Profile, frames: number[], binaries: number[]): Generator<Buffer, number[]> {
    if (!locations) return []
    const { frame, binary, offset, line } = locations
    const [ids, fresh] = this.#locations.add(
      Array.from(frame, (id, at) => [
        frames[id] ?? -1,
        binaries[binary[at]] ?? -1,
        offset[at],
        line?.[at] ?? 0,
      ]),
    )
    if (fresh.length > 0) {
      yield* tableRecords('locations', {
        frame: Int32Array.from(fresh, (row) => row[0]),
        binary: Int32Array.from(fresh, (row) => row[1]),
        offset: Float64Array.from(fresh, (row) => row[2]),
        ...(line && { line: Int32Array.from(fresh, (row) => row[3]) }),
      })
    }
    return ids
  }
}
