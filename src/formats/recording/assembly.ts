import { ADDRESS_COLUMNS } from '../../profile/addresses.js'
import type { Frame, Profile, Samples, Thread } from '../../profile/model.js'
import { rewriteProfile } from '../../profile/transform.js'
import { checkRows, LIMITS, tooLarge } from '../limits.js'
import { RecordType } from './layout.js'
import { checkReferences } from './references.js'
import { decodeTable, type Columns, type Values } from './table.js'

export type Header = Omit<Profile, 'frames' | 'stacks' | 'threads' | 'samples'>

/**
 * Builds one profile from its records. Invalid content throws a plain error, which the reader reports as
 * corruption.
 */
export class ProfileAssembly {
  header: Header
  readonly #name: string
  readonly #frames: Frame[] = []
  readonly #renamed = new Set<number>()
  readonly #threads: Thread[] = []
  readonly #stacks = new TableParts({ parent: new Int32Array(), frame: new Int32Array() })
  readonly #samples = new TableParts({
    stack: new Int32Array(),
    period: new Float64Array(),
    thread: new Int32Array(),
  })

  readonly #tables = new Map<string, TableParts>()

  constructor(name: string, header: Header) {
    this.#name = name
    this.header = header
  }

  get sampleRows(): number {
    return this.#samples.rows
  }

  /** Adds a record. One of an unknown type is skipped, so that files from later versions still open. */
  add(type: number, payload: Buffer): void {
    if (type === RecordType.frames) addAll(this.#frames, payload, isFrame)
    if (type === RecordType.threads) addAll(this.#threads, payload, isThread)
    if (type === RecordType.stacks) this.#stacks.add(payload)
    if (type === RecordType.samples) this.#samples.add(payload)
    if (type === RecordType.table) this.#addToTable(payload)
    if (type === RecordType.renamed) this.#rename(payload)
    checkRows(this.#name, Math.max(this.#stacks.rows, this.#samples.rows))
    for (const [name, { rows }] of this.#tables) {
      if (name !== 'blobs') checkRows(this.#name, rows)
      else if (rows > LIMITS.heldBytes) throw tooLarge(this.#name, 'its raw data needs more than 1 GiB')
    }
    if (this.#frames.length > LIMITS.frames) {
      throw tooLarge(this.#name, `it has more than ${LIMITS.frames} functions`)
    }
  }

  #rename(payload: Buffer): void {
    for (const [id, frame] of JSON.parse(payload.toString()) as [number, Frame][]) {
      if (!(Number.isInteger(id) && this.#frames[id] && isFrame(frame)))
        throw new Error('a record renames a function that is not there')
      this.#frames[id] = frame
      this.#renamed.add(id)
    }
  }

  #addToTable(payload: Buffer): void {
    const end = payload.indexOf('\n')
    const name = payload.toString('utf8', 0, end)
    if (!this.#tables.has(name)) this.#tables.set(name, new TableParts({}))
    this.#tables.get(name)!.add(payload.subarray(end + 1))
  }

  build(): Profile {
    const profile: Profile = {
      ...Object.fromEntries([...this.#tables].map(([name, table]) => [name, table.join()])),
      ...this.header,
      info: { ...this.header.info, format: 'hotdiff' },
      frames: this.#frames,
      threads: this.#threads,
      stacks: this.#stacks.join() as unknown as Profile['stacks'],
      samples: { ...this.#samples.join(), length: this.#samples.rows } as unknown as Samples,
    }
    checkReferences(profile)
    if (this.#renamed.size === 0) return profile
    // The sampled lines of renamed functions refer to another source text, so clear them. Rewriting then merges
    // functions that were renamed to the same thing.
    const { frame, line } = profile.locations ?? {}
    line?.forEach((_, at) => this.#renamed.has(frame![at]) && (line[at] = 0))
    return rewriteProfile(profile, {})
  }
}

/** The value of a column in the records that lack it. Columns that are not listed default to zero. */
const BLANKS = new Map([
  ['count', 1],
  ['cpu', -1],
  ...Object.entries(ADDRESS_COLUMNS).flatMap(([name, [, table]]) => (table ? [[name, -1] as const] : [])),
])

class TableParts {
  rows = 0
  readonly #required: Columns
  readonly #parts = new Map<string, [row: number, values: Values][]>()

  constructor(required: Columns) {
    this.#required = required
  }

  add(payload: Buffer): void {
    const { rows, columns } = decodeTable(payload)
    for (const [name, empty] of Object.entries(this.#required)) {
      if (columns.get(name)?.constructor !== empty.constructor) throw new Error(`a table has no "${name}"`)
    }
    for (const [name, values] of columns) {
      if (!this.#parts.has(name)) this.#parts.set(name, [])
      this.#parts.get(name)!.push([this.rows, values])
    }
    this.rows += rows
  }

  join(): Columns {
    const joined = [...this.#parts].map(([name, parts]) => {
      const [[, first]] = parts
      if (first.length === this.rows) return [name, first]
      const whole = new (first.constructor as Float64ArrayConstructor)(this.rows)
      if (BLANKS.has(name)) whole.fill(BLANKS.get(name)!)
      for (const [row, values] of parts) whole.set(values as Float64Array, row)
      return [name, whole]
    })
    return { ...this.#required, ...Object.fromEntries(joined) }
  }
}

function addAll<T>(list: T[], payload: Buffer, isValid: (item: T) => boolean): void {
  for (const item of JSON.parse(payload.toString()) as T[]) {
    if (!item || !isValid(item)) throw new Error('a function or thread lacks a field')
    list.push(item)
  }
}

function isFrame({ symbol, dso, kind, file = '', anchor = '', line = 0, column = 0 }: Frame): boolean {
  return (
    [symbol, dso, kind, file, anchor].every((text) => typeof text === 'string') &&
    [line, column].every(Number.isFinite)
  )
}

function isThread({ pid, tid, comm }: Thread): boolean {
  return typeof pid === 'number' && typeof tid === 'number' && typeof comm === 'string'
}
