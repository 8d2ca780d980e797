/**
 * The optional parts of a profile that are finer than functions: addresses, branches and raw event data.
 * Addresses are 64 bits read as signed, so kernel addresses are negative. An index of -1 means none.
 */

import type { Blobs } from './blobs.js'

/** A file, or a piece of generated code, that addresses lie in. */
export interface Binary {
  /** The path at the time of the recording. */
  path: string
  buildId?: string
  /** For generated code, the label that its runtime gave it. */
  label?: string
}

/** The distinct addresses in a profile, one for each row. */
export interface Locations {
  /** Index into `frames`; -1 if the function was taken out of the profile. */
  frame: Int32Array
  /** Index into `binaries`. */
  binary: Int32Array
  /**
   * The offset in the file or the generated code. In the kernel, or outside any binary, it is the address
   * itself.
   */
  offset: Float64Array
  /** For JavaScript, the line in its frame's file, from 1. Zero where it is not known. */
  line?: Int32Array
}

/** Call chains as they were recorded. Chain `i` is `location[i]` called from chain `parent[i]`. */
export interface Chains {
  parent: Int32Array
  location: Int32Array
}

/** The branches that led to each sample, latest first. `from` and `to` index `locations`. */
export interface Branches {
  from: Int32Array
  to: Int32Array
  /** The low half of perf's flags: mispredicted 1, predicted 2, in a transaction 4, abort 8, cycles at bits 4 to 19. */
  flags: Int32Array
}

export interface TaskMapping {
  start: number
  end: number
  offset: number
  path: string
  /** As in /proc/PID/maps, such as `r-xp`. */
  permissions: string
  inode: number
}

/** A thread that appears in the recording, whether or not it was sampled, in its last known state. */
export interface Task {
  pid: number
  tid: number
  /** The thread that created it, or -1. */
  parent: number
  comm: string
  /** The process's memory mappings. Only its main thread has them. */
  mappings?: TaskMapping[]
}

/** Context switches. `out` is 1 when the thread left a CPU, and 0 when it got one. */
export interface Switches {
  time: Float64Array
  tid: Int32Array
  cpu: Int32Array
  out: Uint8Array
}

export interface AddressTables {
  switches?: Switches
  binaries?: Binary[]
  locations?: Locations
  chains?: Chains
  branches?: Branches
  tasks?: Task[]
  blobs?: Blobs
}

export interface AddressColumns {
  /** Index into `locations`: the sampled instruction. */
  location?: Int32Array
  /** That instruction's address in the process. */
  address?: Float64Array
  /** Index into `chains`. */
  chain?: Int32Array
  /** perf's CPU mode: 1 kernel, 2 user, 3 hypervisor, 4 guest kernel, 5 guest user. */
  mode?: Uint8Array
  /** The sample's rows in `branches`. */
  firstBranch?: Int32Array
  branchCount?: Int32Array
  /** The event's own measure of cost, usually a latency in cycles. */
  weight?: Float64Array
  instructionLatency?: Int32Array
  pipelineCycles?: Int32Array
  /** The memory that was accessed, and its index into `locations`. */
  dataAddress?: Float64Array
  dataLocation?: Int32Array
  physicalAddress?: Float64Array
  /** The bits of `perf_mem_data_src`: operation, cache level, snoop, lock and TLB. */
  dataSource?: Float64Array
  dataPageSize?: Float64Array
  codePageSize?: Float64Array
  /** perf's flags for an aborted hardware transaction. */
  transaction?: Float64Array
  /** Where in `blobs` the event's own data starts: a tracepoint's fields, as `info.tracepoint` lays them out. */
  raw?: Int32Array
  /** Where in `blobs` the values of `info.registers` start, at eight bytes each. */
  registers?: Int32Array
  /** Nanoseconds for which the counters that the sample read had been enabled, and had been counting. */
  timeEnabled?: Float64Array
  timeRunning?: Float64Array
}

type Table = 'locations' | 'chains' | 'branches' | 'blobs'
type ColumnType = Int32ArrayConstructor | Float64ArrayConstructor | Uint8ArrayConstructor

/** Each column's type, and the table that it indexes. */
export const ADDRESS_COLUMNS: Record<keyof AddressColumns, [ColumnType, Table?]> = {
  location: [Int32Array, 'locations'],
  address: [Float64Array],
  chain: [Int32Array, 'chains'],
  mode: [Uint8Array],
  firstBranch: [Int32Array, 'branches'],
  branchCount: [Int32Array],
  weight: [Float64Array],
  instructionLatency: [Int32Array],
  pipelineCycles: [Int32Array],
  dataAddress: [Float64Array],
  dataLocation: [Int32Array, 'locations'],
  physicalAddress: [Float64Array],
  dataSource: [Float64Array],
  dataPageSize: [Float64Array],
  codePageSize: [Float64Array],
  transaction: [Float64Array],
  raw: [Int32Array, 'blobs'],
  registers: [Int32Array, 'blobs'],
  timeEnabled: [Float64Array],
  timeRunning: [Float64Array],
}
