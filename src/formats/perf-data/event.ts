import { countBits, viewOf, wordAt } from './fields.js'
import { Field } from './layout.js'

/** Enough of `perf_event_attr` for every field used here. Older, shorter ones read as zeros. */
const ATTR_BYTES = 104

const Flag = {
  excludeUser: 1 << 4,
  excludeKernel: 1 << 5,
  frequency: 1 << 10,
  sampleIdAll: 1 << 18,
  useClock: 1 << 25,
}
const SOFTWARE = 1
export const TRACEPOINT = 2
const RAW = 4

/** The names of hardware and software events, indexed by the attribute's type and then its config. */
const NAMES = [
  'cycles instructions cache-references cache-misses branches branch-misses bus-cycles ' +
    'stalled-cycles-frontend stalled-cycles-backend ref-cycles',
  'cpu-clock task-clock page-faults context-switches cpu-migrations minor-faults major-faults ' +
    'alignment-faults emulation-faults dummy',
].map((names) => names.split(' '))

/** One of the events in a recording, and the layout of its records. */
export class PerfEvent {
  name: string
  group: PerfEvent[] | undefined
  /** Its place in the list of events. */
  index = 0
  /**
   * Losses from LOST and from LOST_SAMPLES records. They are kept apart since newer perfs report a loss in both.
   */
  lostRecords = 0
  lostSamples = 0
  /** What `perf record -s` counted, by `comm pid/tid`. */
  readonly threadCounts = new Map<string, number>()
  readonly type: number
  readonly config: number
  readonly unit: string
  /** Each sample's period, for samples that do not carry their own. */
  readonly period: number
  readonly frequency: boolean
  readonly excludesKernel: boolean
  readonly fields: number
  readonly readFormat: number
  readonly branchType: number
  readonly userRegisters: number
  readonly interruptRegisters: number
  readonly interruptMask: bigint
  /** Whether the times come from a system clock (`perf record -k`), so that they compare with a jitdump's times. */
  readonly sharedClock: boolean
  /** Offsets from the start of a sample; zero where the field is absent. */
  readonly sampleTime: number
  readonly sampleId: number
  readonly sampleIp: number
  readonly samplePeriod: number
  /** The size of a sample up to its period. */
  readonly sampleBytes: number
  /** Whether its samples have an address and a thread, and no counters, raw data or branches. */
  readonly isPlain: boolean
  /** Offsets back from the end of any other record; zero where the field is absent. */
  readonly trailerTime: number
  readonly trailerId: number

  constructor(attr: Buffer) {
    const padded = Buffer.alloc(ATTR_BYTES)
    attr.copy(padded)
    const view = viewOf(padded)
    const int = (at: number): number => view.getInt32(at, true)
    const flags = int(40)
    this.type = int(0)
    this.config = wordAt(view, 8)
    this.unit = this.type === SOFTWARE && this.config <= 1 ? 'nanoseconds' : 'count'
    this.frequency = (flags & Flag.frequency) !== 0
    this.excludesKernel = (flags & Flag.excludeKernel) !== 0
    this.period = Math.max(wordAt(view, 16), 1)
    this.fields = int(24)
    this.readFormat = int(32)
    this.branchType = int(72)
    this.userRegisters = countBits(int(80)) + countBits(int(84))
    this.interruptRegisters = countBits(int(96)) + countBits(int(100))
    this.interruptMask = view.getBigUint64(96, true)
    this.sharedClock = (flags & Flag.useClock) !== 0

    const bytesOf = (fields: number): number => 8 * countBits(this.fields & fields)
    const has = (field: number): boolean => (this.fields & field) !== 0
    const { identifier, ip, tid, time, addr, id, streamId, cpu } = Field
    const trailer = (flags & Flag.sampleIdAll) !== 0
    this.sampleTime = has(time) ? 8 + bytesOf(identifier | ip | tid) : 0
    this.sampleId = has(identifier) ? 8 : has(id) ? 8 + bytesOf(ip | tid | time | addr) : 0
    const fixed = identifier | ip | tid | time | addr | id | streamId | cpu | Field.period
    this.sampleIp = has(ip) ? 8 + bytesOf(identifier) : 0
    this.sampleBytes = 8 + bytesOf(fixed)
    this.samplePeriod = has(Field.period) ? this.sampleBytes - 8 : 0
    this.isPlain = has(ip) && has(tid) && !has(Field.read | Field.raw | Field.branchStack)
    this.trailerTime = trailer && has(time) ? bytesOf(time | id | streamId | cpu | identifier) : 0
    this.trailerId = !trailer ? 0 : has(identifier) ? 8 : has(id) ? bytesOf(id | streamId | cpu) : 0
    this.name = defaultName(this.type, this.config, flags)
  }
}

/** The name of an event in a file that was cut off before the feature section with the events' names. */
function defaultName(type: number, config: number, flags: number): string {
  const kind = type === RAW ? 'raw' : type === TRACEPOINT ? 'tracepoint' : `type ${type}`
  const name = NAMES[type]?.[config] ?? `${kind} 0x${config.toString(16)}`
  return name + (flags & Flag.excludeKernel ? ':u' : flags & Flag.excludeUser ? ':k' : '')
}

/** A recording's events, found by the ids that records carry. */
export class EventList {
  readonly all: PerfEvent[] = []
  arePlain = true
  /** The event, if there is exactly one. Hot loops use it to avoid a call. */
  only: PerfEvent | undefined
  readonly #byId = new Map<number, PerfEvent>()

  add(event: PerfEvent, ids: number[]): void {
    event.index = this.all.push(event) - 1
    this.only = event.index === 0 ? event : undefined
    this.arePlain &&= event.isPlain
    for (const id of ids) this.#byId.set(id, event)
  }

  /** Records that perf synthesised have the id zero, and belong to the first event. */
  withId(id: number): PerfEvent | undefined {
    return id === 0 ? this.all[0] : this.#byId.get(id)
  }

  /**
   * The event of a sample. perf puts the id at the same offset for every event, so the first event's layout
   * serves.
   */
  ofSample(view: DataView, at: number): PerfEvent | undefined {
    const first = this.all[0]
    return this.all.length < 2 || first.sampleId === 0
      ? first
      : this.withId(wordAt(view, at + first.sampleId))
  }

  /** The event of a record that is not a sample. */
  ofTrailer(view: DataView, at: number, end: number): PerfEvent | undefined {
    const first = this.all[0]
    if (this.all.length < 2 || first.trailerId === 0 || end - first.trailerId <= at) return first
    return this.withId(wordAt(view, end - first.trailerId)) ?? first
  }
}
