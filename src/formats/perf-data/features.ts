import type { EventList } from './event.js'
import { Fields } from './fields.js'
import { Misc } from './layout.js'
import { caches, cpuTopology, numaTopology } from './topology.js'

const Feature = {
  tracingData: 1,
  buildIds: 2,
  cpuCounts: 7,
  memory: 10,
  command: 11,
  events: 12,
  cpuTopology: 13,
  numaTopology: 14,
  pmus: 16,
  groups: 17,
  caches: 20,
  sampleTimes: 21,
  clockResolution: 23,
  directory: 24,
  compression: 27,
} as const

/** The features that consist of one string, by number, with the labels that perf prints for them. */
const STRINGS: Record<number, string> = {
  3: 'hostname',
  4: 'os release',
  5: 'perf version',
  6: 'arch',
  8: 'cpudesc',
  9: 'cpuid',
}

/** Finds each tracepoint's `format` file in the tracing data, which holds a full copy of it. */
const TRACEPOINT = /^ID: (\d+)\nformat:\n(?:(?:\t.*)?\n){0,999}print fmt: .*/gm

export const DIRECTORY_FEATURE = Feature.directory

/**
 * The "features" of a recording: perf's notes on the machine and the events. They come after the data in a file,
 * and before it in a pipe.
 */
export class Features {
  readonly header: Record<string, string> = {}
  /** The build id of each binary, by its path. */
  readonly buildIds = new Map<string, string>()
  /** The format text of each tracepoint, by its id. That id is the `config` of the tracepoint's event. */
  readonly tracepoints = new Map<number, string>()
  readonly topology: string[] = []
  span: [first: number, last: number] | undefined
  damaged = false
  readonly #events: EventList

  constructor(events: EventList) {
    this.#events = events
  }

  static isRead(feature: number): boolean {
    return feature in STRINGS || (Object.values(Feature) as number[]).includes(feature)
  }

  /** The samples are usable without any feature, so a damaged one only sets `damaged`. */
  add(feature: number, fields: Fields): void {
    try {
      if (fields.left > 0) this.#read(feature, fields)
    } catch (error) {
      if (!(error instanceof RangeError)) throw error
      this.damaged = true
    }
  }

  /** `fields` starts after the record's header. */
  addBuildId(misc: number, fields: Fields): void {
    fields.int()
    const id = fields.bytes(24)
    const length = misc & Misc.buildIdSize ? Math.min(id[20], 20) : 20
    this.buildIds.set(fields.text(), id.toString('hex', 0, length))
  }

  addTracingData(bytes: Buffer): void {
    for (const [format, id] of bytes.toString('latin1').matchAll(TRACEPOINT))
      this.tracepoints.set(Number(id), format)
  }

  #addTopology(lines: string[]): void {
    for (const line of lines) this.topology.push(line)
  }

  #read(feature: number, fields: Fields): void {
    const { header } = this
    if (feature in STRINGS) header[STRINGS[feature]] = fields.string()
    switch (feature) {
      case Feature.tracingData:
        return this.addTracingData(fields.bytes(fields.left))
      case Feature.cpuTopology:
        return this.#addTopology(cpuTopology(fields, Number(header['nrcpus avail'] ?? Infinity)))
      case Feature.numaTopology:
        return this.#addTopology(numaTopology(fields))
      case Feature.caches:
        return this.#addTopology(caches(fields))
      case Feature.buildIds:
        while (fields.left > 0) {
          const record = fields.bytes(8)
          this.addBuildId(record.readUInt16LE(4), new Fields(fields.bytes(record.readUInt16LE(6) - 8)))
        }
        break
      case Feature.cpuCounts: {
        const available = fields.int()
        header['nrcpus online'] = String(fields.int())
        header['nrcpus avail'] = String(available)
        break
      }
      case Feature.memory:
        header['total memory'] = `${fields.word()} kB`
        break
      case Feature.command:
        header.cmdline = fields.list(() => fields.string()).join(' ')
        break
      case Feature.events:
        return this.#nameEvents(fields)
      case Feature.pmus: {
        const pmus = fields.list(() => [fields.int(), fields.string()])
        header['pmu mappings'] = pmus.map(([type, name]) => `${name} = ${type}`).join(', ')
        break
      }
      case Feature.groups:
        for (const [, leader, size] of fields.list(
          () => [fields.string(), fields.int(), fields.int()] as const,
        )) {
          const group = this.#events.all.slice(leader, leader + size)
          for (const event of group) event.group = group
        }
        break
      case Feature.sampleTimes:
        this.span = [fields.word(), fields.word()]
        for (const [at, which] of ['first', 'last'].entries()) {
          header[`time of ${which} sample`] = (Math.floor(this.span[at] / 1000) / 1e6).toFixed(6)
        }
        break
      case Feature.clockResolution:
        header['clockid frequency'] = `${fields.word() * 1000} MHz`
        break
      case Feature.compression: {
        const [, , level, ratio] = fields.list(() => fields.int(), 4)
        header.compressed = `Zstd, level = ${level}, ratio = ${ratio}`
      }
    }
  }

  #nameEvents(fields: Fields): void {
    const count = fields.int()
    const attrSize = fields.int()
    for (let index = 0; index < count; index++) {
      fields.bytes(attrSize)
      const idCount = fields.int()
      const name = fields.string()
      const [id] = fields.list(() => fields.word(), idCount)
      const event = (id ? this.#events.withId(id) : undefined) ?? this.#events.all[index]
      if (event && name) event.name = name
    }
  }
}
