import type { EventSelector } from './parse.js'
import type { TargetOptions } from './targets.js'

/** The options of `perf record`. Each needs the perf sampler. */
export interface EventOptions extends TargetOptions {
  /** Take a sample every so many events, rather than at a frequency. */
  count?: number
  /** `fp` (the default), `dwarf`, `dwarf,BYTES` or `lbr`. */
  callGraph?: string
  /** The size of each CPU's buffer: a number of pages, or a size such as `4M`. */
  mmapPages?: number | string
  /** Record the address that each sample accessed. */
  data?: boolean
  /** Record each thread's total count. */
  stat?: boolean
  /** The clock of the samples' times. Default: `monotonic`. */
  clockid?: string
  switchEvents?: boolean
  allUser?: boolean
  allKernel?: boolean
  userCallchains?: boolean
  kernelCallchains?: boolean
  /** Record the branches of these types, such as `any` or `any_call,u`. */
  branchFilter?: string
  weight?: boolean
  transaction?: boolean
  /** Record every event's raw data. A tracepoint's fields are recorded anyway, where that is permitted. */
  rawSamples?: boolean
  /** Record the registers at each sample: all of them, or a list such as `ax,sp`. */
  intrRegs?: boolean | string
  /** Record for how long the counters of an `:S` event had been enabled, and running. */
  runningTime?: boolean
  /** `false` takes no samples, and records each thread's total count. */
  samples?: boolean
  /** Put all events in one group. */
  group?: boolean
  /** Leave out the tracepoint hits that hotdiff itself causes. */
  excludePerf?: boolean
  /** Read the buffers at this SCHED_FIFO priority. */
  realtime?: number
}

export type Events = EventSelector | EventSelector[]

const DEFAULTS: Record<keyof EventOptions, unknown> = {
  pid: undefined,
  tid: undefined,
  uid: undefined,
  allCpus: false,
  cpu: undefined,
  cgroup: undefined,
  inherit: true,
  count: undefined,
  callGraph: 'fp',
  mmapPages: undefined,
  data: false,
  stat: false,
  clockid: 'monotonic',
  switchEvents: false,
  allUser: false,
  allKernel: false,
  userCallchains: false,
  kernelCallchains: false,
  branchFilter: undefined,
  weight: false,
  transaction: false,
  rawSamples: false,
  intrRegs: false,
  runningTime: false,
  samples: true,
  group: false,
  excludePerf: false,
  realtime: undefined,
}

export const EVENT_OPTIONS = Object.keys(DEFAULTS) as (keyof EventOptions)[]

export function usesEventOptions(options: EventOptions): boolean {
  return EVENT_OPTIONS.some((name) => options[name] !== undefined && options[name] !== DEFAULTS[name])
}
