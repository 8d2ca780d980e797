import type { AddressColumns } from '../profile/addresses.js'
import { NO_STACK, UNKNOWN, type Frame, type Profile, type Thread } from '../profile/model.js'
import { needed } from '../profile/select.js'
import * as access from './memory-access.js'
import { sourceFile, sourceLine, type Place, type PlaceTree } from './places.js'
import { TRACE_KEY, traceFieldKey } from './trace-keys.js'

export interface KeySource {
  profile: Profile
  tree: PlaceTree
  /** The width of the `time` key's slots, in milliseconds. */
  timeQuantum: number
  fullSourcePath?: boolean
  /** For each stack, the call on it that matches the parent pattern. */
  parents(): Int32Array
  /** The place of every location in the profile. */
  located(): Place[]
}

/** A key's value for each sample, and its text. Values with the same text share a row. */
export interface SampleValues {
  of(row: number): number
  text(value: number): string
}

export interface SortKey {
  title: string
  /** A key has `sample` if it describes a whole sample, or `place` if it describes each frame of the stack. */
  sample?(source: KeySource, name: string): SampleValues
  place?(place: Place, source: KeySource): string
  /** Whether the key needs source lines. */
  lines?: boolean
  /** Whether the key describes a branch instead of a sample. */
  branch?: boolean
  /** Whether a row shows the value multiplied by its number of samples. */
  summed?: boolean
}

const NO_PARENT = '[other]'
const CACHE_LINE = 64

const hex = (value: number): string => `0x${BigInt.asUintN(64, BigInt(value)).toString(16).padStart(16, '0')}`

function pageSize(bytes: number): string {
  const power = Math.min(3, Math.floor(Math.log2(bytes) / 10))
  return bytes > 0 ? `${bytes / 1024 ** power}${'BKMG'[power]}` : 'N/A'
}

/** As in perf, a thread that was renamed is one row, under its last name. */
function threadIdKey(title: string): SortKey {
  return {
    title,
    sample({ profile: { samples, threads } }) {
      const names = new Map<number, string>()
      for (const thread of samples.thread) names.set(threads[thread].tid, threads[thread].comm)
      return { of: (row) => threads[samples.thread[row]].tid, text: (tid) => `${tid}:${names.get(tid)}` }
    },
  }
}

function threadKey(title: string, text: (thread: Thread) => string): SortKey {
  return {
    title,
    sample: ({ profile: { samples, threads } }) => ({
      of: (row) => samples.thread[row],
      text: (thread) => text(threads[thread]),
    }),
  }
}

function columnKey(
  title: string,
  column: keyof AddressColumns | 'cpu',
  recordFlag: string,
  text: (value: number, source: KeySource) => string = String,
): SortKey {
  return {
    title,
    sample(source, name) {
      const values = needed(source.profile.samples[column], `"${title}"`, `the sort key ${name}`, recordFlag)
      return { of: (row) => values[row], text: (value) => text(value, source) }
    },
  }
}

/** Each sample stands for one branch here: see `branchSamples`. */
function branchKey(
  title: string,
  column: 'from' | 'to' | 'flags',
  text: (value: number, source: KeySource) => string,
): SortKey {
  return {
    title,
    branch: true,
    sample(source) {
      const { branches, samples } = source.profile
      return {
        of: (row) => branches![column][samples.firstBranch![row]],
        text: (value) => text(value, source),
      }
    },
  }
}

function frameAt(location: number, { profile }: KeySource): Pick<Frame, 'symbol' | 'dso'> {
  return profile.frames[profile.locations!.frame[location]] ?? { symbol: UNKNOWN, dso: UNKNOWN }
}

const dsoAt = (location: number, source: KeySource): string => frameAt(location, source).dso
const symbolAt = (location: number, source: KeySource): string => frameAt(location, source).symbol
const lineAt = (location: number, source: KeySource): string =>
  sourceLine(source.located()[location], source.fullSourcePath)
const summed = (key: SortKey): SortKey => ({ ...key, summed: true })

export const SORT_KEYS: Record<string, SortKey> = {
  comm: threadKey('Command', ({ comm }) => comm),
  // perf's pid key is the thread. tgid is its name for the process.
  pid: threadIdKey('Pid:Command'),
  tid: threadIdKey('Tid:Command'),
  tgid: threadKey('Tgid', ({ pid }) => String(pid)),
  dso: { title: 'Shared Object', place: ({ frame }) => frame.dso },
  symbol: { title: 'Symbol', place: ({ frame }) => frame.symbol },
  parent: {
    title: 'Parent symbol',
    sample({ tree: { leaf, stacks, places }, parents }) {
      const matched = parents()
      return {
        of: (row) => matched[leaf[row]],
        text: (stack) => (stack === NO_STACK ? NO_PARENT : places[stacks.frame[stack]].frame.symbol),
      }
    },
  },
  cpu: columnKey('CPU', 'cpu', '--sample-cpu', (cpu) => (cpu < 0 ? '-1' : String(cpu).padStart(3, '0'))),
  srcline: {
    title: 'Source:Line',
    lines: true,
    place: (at, source) => sourceLine(at, source.fullSourcePath),
  },
  srcfile: {
    title: 'Source File',
    lines: true,
    place: (at, source) => sourceFile(at, source.fullSourcePath),
  },
  time: {
    title: 'Time',
    sample({ profile, timeQuantum }) {
      const times = needed(profile.samples.time, 'times', 'the sort key time', '-T')
      const quantum = Math.max(1, Math.round(timeQuantum * 1e6))
      return {
        of: (row) => Math.floor(times[row] / quantum),
        text: (slot) => ((slot * quantum) / 1e9).toFixed(quantum % 1000 ? 9 : 6),
      }
    },
  },
  weight: summed(columnKey('Weight', 'weight', '-W')),
  local_weight: columnKey('Local Weight', 'weight', '-W'),
  ins_lat: summed(columnKey('INSTR Latency', 'instructionLatency', '-W')),
  local_ins_lat: columnKey('Local INSTR Latency', 'instructionLatency', '-W'),
  p_stage_cyc: summed(columnKey('Pipeline Stage Cycle', 'pipelineCycles', '-W')),
  local_p_stage_cyc: columnKey('Local Pipeline Stage Cycle', 'pipelineCycles', '-W'),
  transaction: columnKey('Transaction', 'transaction', '--transaction', access.transaction),
  code_page_size: columnKey('Code Page Size', 'codePageSize', "perf's --code-page-size", pageSize),

  dso_from: branchKey('Source Shared Object', 'from', dsoAt),
  dso_to: branchKey('Target Shared Object', 'to', dsoAt),
  symbol_from: branchKey('Source Symbol', 'from', symbolAt),
  symbol_to: branchKey('Target Symbol', 'to', symbolAt),
  srcline_from: branchKey('From Source:Line', 'from', lineAt),
  srcline_to: branchKey('To Source:Line', 'to', lineAt),
  mispredict: branchKey('Branch Mispredicted', 'flags', (flags) =>
    flags & 2 ? 'N' : flags & 1 ? 'Y' : 'N/A',
  ),
  in_tx: branchKey('Branch in transaction', 'flags', (flags) => (flags & 4 ? 'T' : '.')),
  abort: branchKey('Transaction abort', 'flags', (flags) => (flags & 8 ? 'A' : '.')),
  cycles: branchKey('Basic Block Cycles', 'flags', (flags) => String(branchCycles(flags) || '-')),

  symbol_daddr: {
    title: 'Data Symbol',
    sample(source, name) {
      const { dataAddress, dataLocation } = source.profile.samples
      const addresses = needed(dataAddress, 'data addresses', `the sort key ${name}`, '-d')
      const text = (row: number): string => {
        const symbol = dataLocation ? symbolAt(dataLocation[row], source) : UNKNOWN
        return symbol === UNKNOWN ? hex(addresses[row]) : symbol
      }
      return { of: (row) => row, text }
    },
  },
  dso_daddr: columnKey('Data Object', 'dataLocation', '-d', dsoAt),
  dcacheline: columnKey('Data Cacheline', 'dataAddress', '-d', (address) =>
    hex(Math.floor(address / CACHE_LINE) * CACHE_LINE),
  ),
  phys_daddr: columnKey('Data Physical Address', 'physicalAddress', "perf's --phys-data", hex),
  data_page_size: columnKey('Data Page Size', 'dataPageSize', "perf's --data-page-size", pageSize),
  mem: columnKey('Memory access', 'dataSource', '-d', access.memoryLevel),
  snoop: columnKey('Snoop', 'dataSource', '-d', access.snoop),
  tlb: columnKey('TLB access', 'dataSource', '-d', access.tlb),
  locked: columnKey('Locked', 'dataSource', '-d', access.locked),
  blocked: columnKey('Blocked', 'dataSource', '-d', access.blocked),
  trace: TRACE_KEY,
}

/** The sort key for a name in a `Layout`. A name that is not built in is a tracepoint's field. */
export function sortKey(name: string): SortKey {
  return SORT_KEYS[name] ?? traceFieldKey(name)
}

export function branchCycles(flags: number): number {
  return (flags >>> 4) & 0xffff
}

/** The sort keys of perf that hotdiff does not support, each with the reason. */
export const REFUSED_SORT_KEYS: Record<string, string> = {
  socket: 'the topology is kept for display only; sort by cpu',
  cgroup: "a profile does not keep a sample's cgroup",
  cgroup_id: "a profile does not keep a sample's cgroup",
  symbol_size: 'a profile does not keep the sizes of functions',
  dso_size: 'a profile does not keep the sizes of libraries',
}
