import type { Warning } from '../errors.js'
import type { AddressColumns, AddressTables } from './addresses.js'
import type { SamplerName } from './samplers.js'

export type { SamplerName }

/** `builtin` is the JavaScript engine's generated code and pseudo-frames such as `(garbage collector)`. */
export type FrameKind = 'js' | 'wasm' | 'builtin' | 'native' | 'kernel' | 'unknown'

/**
 * One function. `symbol` and `dso` identify it across profiles. Within a profile, `line` and `column`
 * distinguish functions of the same name. They are where the function starts, not the line that was sampled.
 */
export interface Frame {
  symbol: string
  /** The project-relative file of a JS function; the library's base name for native code. */
  dso: string
  kind: FrameKind
  /** Source file, relative to the project when inside it, with forward slashes. */
  file?: string
  /** Counted from 1. */
  line?: number
  /** Counted from 1. */
  column?: number
  /**
   * A hash of the function's header in the source. It identifies the function after its line number changes.
   */
  anchor?: string
}

export interface Thread {
  pid: number
  tid: number
  comm: string
  /** The thread's own name, on systems where `comm` is its process's. */
  name?: string
}

/** The stack with no frames, and the parent of every outermost frame. */
export const NO_STACK = -1

/** Stack `i` is `frame[i]` called from stack `parent[i]`. A parent always comes before its children. */
export interface Stacks {
  parent: Int32Array
  frame: Int32Array
}

export const ThreadState = { unknown: 0, running: 1, blocked: 2 } as const
export type ThreadState = (typeof ThreadState)[keyof typeof ThreadState]

/**
 * The samples, as columns with one row for each. An optional column is absent when no sample has a value for
 * it.
 */
export interface Samples extends AddressColumns {
  length: number
  stack: Int32Array
  /** The row's whole cost, in the profile's unit. */
  period: Float64Array
  /** Index into `threads`. */
  thread: Int32Array
  /**
   * How many samples the row stands for, in formats that aggregate. If the column is absent, each row is one.
   */
  count?: Float64Array
  /** Nanoseconds on the recording's clock. */
  time?: Float64Array
  /** -1 where unknown. */
  cpu?: Int32Array
  state?: Uint8Array
}

/** Totals for one run. Times are nanoseconds. A counter is absent if the system does not provide it. */
export interface Counters {
  wallTime?: number
  cpuTime?: number
  /** Time in the garbage collector, estimated from the samples. */
  gcTime?: number
  pageFaults?: number
  contextSwitches?: number
  /** The peak resident memory, in bytes. */
  peakRss?: number
  instructions?: number
  cycles?: number
}

/** How a profile was recorded. It holds only JSON values. */
export interface ProfileInfo {
  sampler?: SamplerName
  /** The file format that the profile was read from. */
  format?: string
  command?: string[]
  /** The command's exit code; 128 plus the signal's number if it was killed. */
  exitCode?: number
  /** How many times the workload ran. Divide a cost by this to get the cost per operation. */
  operations?: number
  /** Samples that were taken but dropped. */
  lost?: number
  counters?: Counters
  /** A hash of each sampled source file's content, by `dso`. */
  digests?: Record<string, string>
  /** Any other metadata from the source format, for display. */
  header?: Record<string, string>
  /** How many records of each type the source file held, by perf's names for them. */
  records?: Record<string, number>
  /** The events that were scheduled together with this one, leader first. */
  group?: string[]
  /** For a tracepoint, its `format` file from tracefs. */
  tracepoint?: string
  /** The registers that samples hold, by perf's names. */
  registers?: string[]
  /** The machine's cores, memory nodes and caches, as lines for display. */
  topology?: string[]
  /** @internal The times of the file's first and last sample, of any event. */
  span?: [first: number, last: number]
  /**
   * @internal Set on a part of a recording. It renames frames of earlier parts, given by their `frameKey`.
   */
  renamed?: [key: string, frame: Frame][]
}

/** Samples of one event. Plain data: treat it as read-only. */
export interface Profile extends AddressTables {
  /** `cpu-clock`, `wall-clock`, `alloc`, or the name that the source gave. */
  event: string
  /** `nanoseconds`, `bytes`, `count`, or the unit that the source gave. */
  unit: string
  frames: Frame[]
  stacks: Stacks
  threads: Thread[]
  samples: Samples
  info: ProfileInfo
  warnings: Warning[]
}

/** The symbol of a JS function with no name. */
export const ANONYMOUS = '(anonymous)'
/** The symbol or dso of code whose name is unknown. */
export const UNKNOWN = '[unknown]'
/** The frame of code about which nothing is known. */
export const UNKNOWN_FRAME: Frame = { symbol: UNKNOWN, dso: UNKNOWN, kind: 'unknown' }
/** The dso of `builtin` frames. */
export const ENGINE = '[v8]'
