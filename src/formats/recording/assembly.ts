import type { Frame, Profile, Samples, Thread } from '../../profile/model.js'
import { checkRows, LIMITS, tooLarge } from '../limits.js'
import { RecordType } from './layout.js'
import { checkReferences } from './references.js'
import { decodeTable, joinColumn, type Columns, type Values } from './table.js'

export type Header = Omit<Profile, 'frames' | 'stacks' | 'threads' | 'samples'>

/** Gathers one profile's records. It throws plain errors at whatever a schema could not see. */
export class ProfileAssembly {
  readonly #name: string
  readonly #header: Header
  readonly #frames: Frame[] = []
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
    this.#header = header
  }

  get sampleRows(): number {
    return this.#samples.rows
  }

  /** Skips a record of an unknown type. */
  add(type: number, payload: Buffer): void {
    if (type === RecordType.frames) addAll(this.#frames, payload, isFrame)
    if (type === RecordType.threads) addAll(this.#threads, payload, isThread)
    if (type === RecordType.stacks) this.#stacks.add(payload)
    if (type === RecordType.samples) this.#samples.add(payload)
    if (type === RecordType.table) this.#addToTable(payload)
    for (const { rows } of [this.#stacks, this.#samples, ...this.#tables.values()])
      checkRows(this.#name, rows)
    if (this.#frames.length > LIMITS.frames) {
      throw tooLarge(this.#name, `it has more than ${LIMITS.frames} functions`)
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
      ...this.#header,
      info: { ...this.#header.info, format: 'hotdiff' },
      frames: this.#frames,
      threads: this.#threads,
      stacks: this.#stacks.join() as unknown as Profile['stacks'],
      samples: { ...this.#samples.join(), length: this.#samples.rows } as unknown as Samples,
    }
    checkReferences(profile)
    return profile
  }
}

class TableParts {
  rows = 0
  readonly #required: Columns
  readonly #parts = new Map<string, Values[]>()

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
      this.#parts.get(name)!.push(values)
    }
    this.rows += rows
  }

  join(): Columns {
    const joined = [...this.#parts].map(([name, parts]) => [name, joinColumn(parts)] as const)
    if (joined.some(([, values]) => values.length !== this.rows)) throw new Error('a column has gaps')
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
