import { HotdiffError } from '../errors.js'
import { UNKNOWN, type Frame, type Profile } from './model.js'
import { sampledSpan, timeRanges } from './time-ranges.js'

export interface FilterOptions {
  /** Only threads with these names. */
  comms?: readonly string[]
  pid?: readonly number[]
  tid?: readonly number[]
  /** Only functions in these files or libraries. */
  dsos?: readonly string[]
  symbols?: readonly string[]
  /** Only functions whose names contain this. */
  symbolFilter?: string
  /** Only samples on these CPUs. Other samples do not count towards the total. */
  cpu?: readonly number[]
  /**
   * Only samples in `START,STOP` (seconds), `10%/2` or `0%-10%`. Other samples do not count towards the
   * total.
   */
  time?: string
  /** Drop samples that have no symbol. They do not count towards the total. */
  hideUnresolved?: boolean
}

export const FILTERS = [
  'comms',
  'pid',
  'tid',
  'dsos',
  'symbols',
  'symbolFilter',
  'cpu',
  'time',
  'hideUnresolved',
] as const

/**
 * What a filter does to a sample. A hidden sample is in no row but counts towards the total; a dropped one
 * does not.
 */
export const Fate = { shown: 0, hidden: 1, dropped: 2 } as const

/** Applies the filters on threads, CPUs and time, and returns each sample's `Fate`. */
export function selectSamples(profile: Profile, options: FilterOptions): Uint8Array {
  const { samples, threads } = profile
  const { comms, pid, tid, cpu, time } = options
  const fates = new Uint8Array(samples.length)
  const mark = (fate: number, unless: (row: number) => boolean): void => {
    for (let row = 0; row < fates.length; row++) if (!unless(row)) fates[row] = fate
  }
  if (comms || pid || tid) {
    const shown = threads.map(
      (thread) => allows(comms, thread.comm) && allows(pid, thread.pid) && allows(tid, thread.tid),
    )
    mark(Fate.hidden, (row) => shown[samples.thread[row]])
  }
  if (cpu) {
    const [column, wanted] = [needed(samples.cpu, 'CPUs', '--cpu', '--sample-cpu'), new Set(cpu)]
    mark(Fate.dropped, (row) => wanted.has(column[row]))
  }
  if (time !== undefined) {
    const column = needed(samples.time, 'times', '--time', '-T')
    const ranges = timeRanges(time, sampledSpan(profile))
    mark(Fate.dropped, (row) => ranges.some(([start, end]) => column[row] >= start && column[row] <= end))
  }
  return fates
}

/** Whether a function passes the filters on names. */
export function functionFilter({
  dsos,
  symbols,
  symbolFilter = '',
}: FilterOptions): (frame: Frame) => boolean {
  const [inDsos, inSymbols] = [dsos && new Set(dsos), symbols && new Set(symbols)]
  return ({ dso, symbol }) =>
    (inDsos?.has(dso) ?? true) && (inSymbols?.has(symbol) ?? true) && symbol.includes(symbolFilter)
}

export function isResolved({ symbol }: Frame): boolean {
  return symbol !== UNKNOWN
}

function allows<T>(list: readonly T[] | undefined, value: T): boolean {
  return list?.includes(value) ?? true
}

/** Returns an optional column, or throws an error that says which option needs it and how to record it. */
export function needed<T>(column: T | undefined, what: string, user: string, recordFlag: string): T {
  if (column !== undefined) return column
  throw new HotdiffError(
    'not-recorded',
    `This profile has no ${what}, which ${user} needs. Record it with ${recordFlag}.`,
  )
}

const LISTS = {
  comms: 'string',
  dsos: 'string',
  symbols: 'string',
  pid: 'number',
  tid: 'number',
  cpu: 'number',
}

/** Checks that the list filters are arrays. A plain string would match by substring, and a number never. */
export function checkFilters(options: FilterOptions): void {
  for (const [name, type] of Object.entries(LISTS)) {
    const list: unknown = options[name as keyof typeof LISTS]
    if (list === undefined || (Array.isArray(list) && list.every((item) => typeof item === type))) continue
    throw new HotdiffError('bad-option', `The option ${name} must be an array of ${type}s.`)
  }
}

export function regexOf(name: string, pattern: string): RegExp {
  try {
    return new RegExp(pattern)
  } catch {
    throw new HotdiffError('bad-option', `The ${name} pattern "${pattern}" is not a regular expression.`)
  }
}
