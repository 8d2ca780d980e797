import { ProfileBuilder } from '../../profile/builder.js'
import { NO_STACK, type Frame, type Profile, type Thread } from '../../profile/model.js'
import type { JsonFile, JsonReader } from '../json/read.js'
import { fields, isFields, number, optionalNumber, text, type Fields } from '../json/shape.js'
import { checkRows } from '../limits.js'
import { unitOf } from '../units.js'
import { columnOf, geckoThreads, processedThreads, type ThreadTables } from './layouts.js'
import { Libraries } from './libraries.js'

/** The newest version of the processed layout that this reader knows. */
const PROCESSED_VERSION = 70

/** The files of the Firefox Profiler and samply. Wall time comes first, then CPU time if the samples have it. */
export const firefoxReader: JsonReader = {
  recognises: (top) => isFields(top.meta) && 'threads' in top,
  read: readFirefox,
}

function readFirefox({ input: { name, warnings }, top, cutOff }: JsonFile): Profile[] {
  const meta = fields(top.meta, '"meta"')
  const libraries = new Libraries()
  const isProcessed = 'preprocessedProfileVersion' in meta || !('libs' in top)
  const events = new Events(name, meta)
  try {
    for (const tables of (isProcessed ? processedThreads : geckoThreads)(top, libraries)) events.add(tables)
  } catch (error) {
    // In a file that was cut off, an error is expected. The threads before the cut are still usable.
    if (!cutOff) throw error
  }
  const warn = (code: string, message: string): number => warnings.push({ code, message })
  if (Number(meta.preprocessedProfileVersion) > PROCESSED_VERSION)
    warn(
      'newer-format',
      `${name} has a layout newer than version ${PROCESSED_VERSION}. If names are missing, upgrade hotdiff.`,
    )
  if (events.negative > 0)
    warn('skipped-samples', `${name}: skipped ${events.negative} samples with negative weights.`)
  if (libraries.unnamed.size > 0) {
    warn(
      'no-symbols',
      `No symbols for ${[...libraries.unnamed].slice(0, 5).join(', ')}: ${name} holds bare addresses, and those files are missing here, or differ. Open it in the Firefox Profiler, and download it from there.`,
    )
  }
  return events.build()
}

interface Event {
  builder: ProfileBuilder
  /** For each stack table of the file, the builder's stack for each of its rows. */
  stacks: Map<unknown, number[]>
}

class Events {
  negative = 0
  readonly #name: string
  readonly #meta: Fields
  readonly #events = new Map<string, Event>()
  #rows = 0

  constructor(name: string, meta: Fields) {
    this.#name = name
    this.#meta = meta
  }

  add(tables: ThreadTables): void {
    const { samples, pid, tid, name, processName } = tables.thread
    const stacks = columnOf(samples, 'stack')
    if (stacks.length === 0) return
    checkRows(this.#name, (this.#rows += stacks.length))
    const comm = text(name === 'GeckoMain' ? (processName ?? name) : name)
    const thread = { pid: parseInt(text(pid)) || 0, tid: parseInt(text(tid)) || 0, comm }
    const [absolute, deltas, weights, cpu] = ['time', 'timeDeltas', 'weight', 'threadCPUDelta'].map((key) =>
      columnOf(samples, key),
    )
    let now = 0
    const times = stacks.map((_, row) => {
      now = optionalNumber(absolute[row]) ?? now + (optionalNumber(deltas[row]) ?? 0)
      return Math.round((now + tables.shift) * 1e6)
    })
    const weightType = text(fields(samples, '"samples"').weightType) || 'samples'
    const scale =
      { bytes: 1, 'tracing-ms': 1e6 }[weightType] ?? 1e6 * number(this.#meta.interval, '"interval"')
    const counts = stacks.map((_, row) => optionalNumber(weights[row]) ?? 1)
    const rows = { tables, thread, stacks, times, counts: weightType === 'samples' ? counts : [] }
    const periods = counts.map((count) => count * scale)
    if (weightType === 'bytes') this.#addRows('bytes', 'bytes', rows, periods)
    else this.#addRows('wall-clock', 'nanoseconds', rows, periods)

    // On Windows the CPU deltas are in cycles, which cannot be converted to time.
    const unit = unitOf(text(fields(this.#meta.sampleUnits, '"sampleUnits"').threadCPUDelta))
    if (unit.name !== 'nanoseconds' || cpu.length === 0) return
    const busy = stacks.map((_, row) => (optionalNumber(cpu[row]) ?? 0) * unit.scale)
    this.#addRows('cpu-clock', 'nanoseconds', { ...rows, counts: [] }, busy)
  }

  build(): Profile[] {
    return Array.from(this.#events.values(), ({ builder }) => builder.build()).filter(
      ({ samples }) => samples.length > 0,
    )
  }

  #addRows(
    name: string,
    unit: string,
    rows: { tables: ThreadTables; thread: Thread; stacks: unknown[]; times: number[]; counts: number[] },
    periods: number[],
  ): void {
    if (!this.#events.has(name))
      this.#events.set(name, { builder: new ProfileBuilder(name, unit), stacks: new Map() })
    const { builder, stacks: known } = this.#events.get(name)!
    const { tables, stacks, times, counts } = rows
    if (!known.has(tables.stackTable)) known.set(tables.stackTable, stacksOf(tables, builder))
    const ids = known.get(tables.stackTable)!
    const thread = builder.thread(rows.thread)
    for (const [row, index] of stacks.entries()) {
      const stack = index === null ? NO_STACK : ids[number(index, "a sample's stack")]
      if (stack === undefined)
        throw new Error(`a sample has stack ${text(index)}, and there are ${ids.length}`)
      if (periods[row] < 0) this.negative++
      if (periods[row] > 0)
        builder.sample(stack, Math.round(periods[row]), {
          thread,
          time: times[row],
          count: Math.abs(counts[row] ?? 1),
        })
    }
  }
}

function stacksOf({ stackTable, frameAt }: ThreadTables, builder: ProfileBuilder): number[] {
  const [prefixes, offsets] = [columnOf(stackTable, 'prefix'), columnOf(stackTable, 'prefixOffset')]
  const frames = new Map<number, number | undefined>()
  const stacks: number[] = []
  for (const [row, entry] of columnOf(stackTable, 'frame').entries()) {
    const index = number(entry, "a stack's frame")
    if (!frames.has(index)) {
      const frame: Frame | undefined = frameAt(index)
      frames.set(index, frame && builder.frame(frame))
    }
    const offset = optionalNumber(offsets[row])
    const prefix = offset ? row - offset : optionalNumber(prefixes[row])
    const parent = prefix === undefined ? NO_STACK : stacks[prefix]
    if (parent === undefined) throw new Error(`stack ${row} comes before its caller`)
    const frame = frames.get(index)
    stacks.push(frame === undefined ? parent : builder.stack(parent, frame))
  }
  return stacks
}
