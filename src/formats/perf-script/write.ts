import { basename, resolve } from 'node:path'
import { printable } from '../../io/printable.js'
import type { Binary } from '../../profile/addresses.js'
import { blobAt } from '../../profile/blobs.js'
import { ANONYMOUS, UNKNOWN, type Frame, type Profile } from '../../profile/model.js'
import { Fate, selectSamples, type FilterOptions } from '../../profile/select.js'
import { symbolAt } from '../../symbols/extent.js'
import { JIT } from '../../symbols/jit-name.js'
import { KERNEL, runningKernelSymbols } from '../../symbols/kernel.js'
import { locationLines, type SourceLine } from '../../symbols/source-lines.js'
import { registerValues } from '../perf-data/registers.js'
import { tracePrinter } from '../tracepoint/print.js'
import type { Field } from './fields.js'
import { hex } from './raw-trace.js'

export interface ScriptOptions extends Pick<FilterOptions, 'comms' | 'pid' | 'tid' | 'cpu' | 'time'> {
  fields: ReadonlySet<Field>
  /** Print times with nanoseconds instead of microseconds. */
  ns?: boolean
  maxStack?: number
  hideCallGraph?: boolean
}

const PIECE = 1 << 16

/** The samples of all the profiles in time order, as `perf script` prints them. */
export function* scriptText(profiles: readonly Profile[], options: ScriptOptions): Generator<string> {
  const width = Math.max(...profiles.map(({ event }) => event.length))
  const cursors = profiles.map((profile) => ({
    time: profile.samples.time,
    rows: rowsInTimeOrder(profile, options),
    at: 0,
    printer: new SamplePrinter(profile, options, width),
  }))
  const nextTime = ({ time, rows, at }: (typeof cursors)[number]): number => time?.[rows[at]] ?? 0
  let text = ''
  for (;;) {
    let first: (typeof cursors)[number] | undefined
    for (const cursor of cursors) {
      if (cursor.at < cursor.rows.length && (!first || nextTime(cursor) < nextTime(first))) first = cursor
    }
    if (!first) break
    text += first.printer.sample(first.rows[first.at++])
    if (text.length < PIECE) continue
    yield text
    text = ''
  }
  yield text
}

function rowsInTimeOrder(profile: Profile, filters: FilterOptions): Int32Array {
  const { length, time } = profile.samples
  const fates = selectSamples(profile, filters)
  const rows = new Int32Array(length).map((_, row) => row).filter((row) => fates[row] === Fate.shown)
  return time?.some((value, row) => value < time[row - 1])
    ? rows.sort((a, b) => time[a] - time[b] || a - b)
    : rows
}

class SamplePrinter {
  readonly #profile: Profile
  readonly #options: ScriptOptions
  readonly #event: string
  /** The full path of each dso, so that a frame with no address prints the same path as a frame with one. */
  readonly #paths: Map<string, string>
  readonly #hasChains: boolean
  readonly #trace: ((start: number) => string) | undefined
  readonly #lines: Map<number, SourceLine[]> | undefined
  /** Cached text. The key is a location, or `~frame` for a frame that has no location. */
  readonly #places = new Map<number, { address: string; rest: string }>()

  constructor(profile: Profile, options: ScriptOptions, eventWidth: number) {
    const { samples, stacks, locations } = profile
    this.#profile = profile
    this.#options = options
    this.#paths = new Map(profile.binaries?.map(({ path }) => [basename(path), path]))
    // Tools that parse this text end the event's name at the first space.
    this.#event = printable(profile.event).replaceAll(' ', '_').padStart(eventWidth)
    this.#hasChains =
      !options.hideCallGraph &&
      options.fields.has('ip') &&
      (samples.address
        ? samples.chain !== undefined || samples.stack.some((stack) => stacks.parent[stack] >= 0)
        : true)
    if (options.fields.has('trace') && profile.info.tracepoint) this.#trace = tracePrinter(profile)
    if (options.fields.has('srcline')) this.#lines = locationLines(profile, locations?.frame.keys() ?? [])
  }

  sample(row: number): string {
    const { samples, blobs, info } = this.#profile
    const text = this.#withPlaces(row)
    if (!this.#options.fields.has('iregs')) return text
    const registers = registerValues(info.registers, blobAt(blobs, samples.registers?.[row]))
    const words = registers.map(([name, value]) => `${printable(name).padStart(5)}:0x${hex(value)} `)
    return `${text.slice(0, -1)} ${words.join('')}\n`
  }

  #withPlaces(row: number): string {
    const { samples, stacks, chains, locations } = this.#profile
    const { fields, maxStack = Infinity } = this.#options
    let text = this.#heading(row)
    if (!fields.has('ip')) return `${text}\n`
    const stack = samples.stack[row]
    const sampled = samples.location?.[row] ?? -1
    const leaf =
      sampled >= 0 && locations!.frame[sampled] === stacks.frame[stack] ? sampled : ~stacks.frame[stack]
    if (!this.#hasChains) {
      if (stack < 0) return `${text}\n`
      const { address, rest } = this.#place(leaf)
      return `${text} ${samples.address ? hex(samples.address[row]).padStart(16) : address}${rest}\n`
    }
    let depth = 0
    const add = (place: number): void => {
      const { address, rest } = this.#place(place)
      text += `\n\t${address}${rest}`
      depth++
    }
    const chain = samples.chain?.[row] ?? -1
    for (let at = chain; at >= 0 && depth < maxStack; at = chains!.parent[at]) {
      if (locations!.frame[chains!.location[at]] >= 0) add(chains!.location[at])
    }
    if (chain < 0) {
      for (let at = stack; at >= 0 && depth < maxStack; at = stacks.parent[at])
        add(at === stack ? leaf : ~stacks.frame[at])
    }
    return `${text}\n\n`
  }

  #heading(row: number): string {
    const { samples, threads } = this.#profile
    const { fields, ns } = this.#options
    const { comm = '', pid = 0, tid = 0 } = threads[samples.thread[row]] ?? {}
    const padded = (value: number, width: number): string => String(value).padStart(width)
    let text = ''
    if (fields.has('comm')) text += `${printable(comm || `:${tid}`).padStart(this.#hasChains ? 0 : 16)} `
    if (fields.has('pid') && fields.has('tid')) text += `${padded(pid, 5)}/${String(tid).padEnd(5)} `
    else if (fields.has('pid') || fields.has('tid')) text += `${padded(fields.has('pid') ? pid : tid, 5)} `
    if (fields.has('cpu')) {
      const cpu = samples.cpu?.[row] ?? -1
      text += `[${cpu < 0 ? '-01' : String(cpu).padStart(3, '0')}] `
    }
    if (fields.has('time')) {
      const time = Math.max(samples.time?.[row] || 0, 0)
      const fraction = String(Math.floor(time % 1e9)).padStart(9, '0')
      text += `${padded(Math.floor(time / 1e9), 5)}.${fraction.slice(0, ns ? 9 : 6)}: `
    }
    if (fields.has('period')) text += `${padded(Math.round(samples.period[row]), 10)} `
    if (fields.has('event')) text += `${this.#event}: `
    if (this.#trace) text += printable(this.#trace(samples.raw?.[row] ?? -1))
    if (fields.has('addr')) text += hex(samples.dataAddress?.[row] ?? 0).padStart(16)
    if (fields.has('weight')) text += padded(samples.weight?.[row] ?? 0, 16)
    return text
  }

  #place(id: number): { address: string; rest: string } {
    let place = this.#places.get(id)
    if (place) return place
    const { frames, locations, binaries } = this.#profile
    const { fields } = this.#options
    const frame = frames[id < 0 ? ~id : locations!.frame[id]]
    const binary = id < 0 ? undefined : binaries?.[locations!.binary[id]]
    const offset = id < 0 ? 0 : locations!.offset[id]
    let rest = ''
    if (fields.has('sym')) rest += ` ${printable(binary?.label ?? labelOf(frame))}`
    if (fields.has('sym') && fields.has('symoff') && binary && frame.symbol !== UNKNOWN) {
      const into = binary.label ? offset : offsetInSymbol(frame, binary, offset)
      if (into !== undefined) rest += `+0x${hex(into)}`
    }
    if (fields.has('dso'))
      rest += ` (${printable(binary?.label ? binary.path : dsoOf(frame, binary?.path ?? this.#paths.get(frame.dso)))})`
    if (this.#lines) {
      const { file, line } = this.#lines.get(id)?.[0] ?? frame
      rest += `\n  ${printable(file && line ? `${basename(file)}:${line}` : `${frame.dso}[${hex(offset)}]`)}`
    }
    this.#places.set(id, (place = { address: hex(offset).padStart(16), rest }))
    return place
  }
}

/** JS functions are spelt as in V8's perf maps, which flame-graph tools know. */
function labelOf({ kind, symbol, file, line, column }: Frame): string {
  if (kind !== 'js') return symbol
  const script = file === undefined ? '' : /^[\w-]{2,}:/.test(file) ? file : resolve(file)
  return `JS:${symbol === ANONYMOUS ? '' : symbol} ${script}${line ? `:${line}:${column ?? 0}` : ''}`.trimEnd()
}

function dsoOf({ kind, dso }: Frame, path: string | undefined): string {
  if (kind === 'js' || kind === 'wasm') return JIT
  return kind !== 'builtin' && dso !== KERNEL && path?.startsWith('/') ? path : dso
}

function offsetInSymbol(frame: Frame, binary: Binary, offset: number): number | undefined {
  if (frame.kind === 'native') {
    const place = symbolAt(binary, offset)
    return place && place.address - place.symbol.start
  }
  if (frame.dso !== KERNEL) return undefined
  // The kernel moves at each boot, so use the running kernel's symbol only if it has the recorded name.
  const found = runningKernelSymbols().find(offset)
  return found?.name === frame.symbol ? offset - found.start : undefined
}
