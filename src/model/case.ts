// What the stages of a comparison hand to each other.
import type { Warning } from '../errors.js'
import type { Counters, Profile } from '../profile/model.js'
import type { Depth, Memory } from './memory.js'
import type { Metric } from './metric.js'
import type { Pair } from './pair.js'
import type { Inspected, Position, Watched } from './protocol.js'

/** One thing that gets a verdict. */
export interface Case {
  /** What its result is called. */
  id: string
  /** A function that is called repeatedly, a test that runs once, a request, a command, or a figure that a command prints. */
  kind: 'call' | 'test' | 'request' | 'process' | 'printed'
  /** Cases that are started together have the same one. */
  runner: Runner
  /** The smallest change that its readings can show, as a fraction. It raises the threshold. */
  blur?: number
  /** Its own threshold, and the slowdown that is accepted for it, as fractions. */
  threshold?: number
  accepted?: number
  /** Whether it fails no run. */
  isReportOnly?: boolean
  /** As in `tinybench 6.2.5`. */
  harness?: string
  /** Its name in the base, if that is another. */
  formerName?: string
  /** Why the change may reach it. */
  why?: string
  /** The names of the edited functions that ran. */
  edits?: string[]
  /** Set if one function is all that differs in what it runs and reads. */
  soleEdit?: { symbol: string; file: string; line: number }
  /** Set if it does not, with what one operation cost in the run that found that. */
  unreached?: { cost: number }
  /** From the runs that found it: head over base, and the milliseconds that a round of it may take. */
  surveyed?: { ratio: number; round: number }
  /** Its sides are two functions in one process, of which the JIT may favour either. */
  sharesJit?: boolean
  /** From the run that found it. `sample` asks for a sampled pair whatever the verdict. */
  profiles?: Pair<Profile> | 'sample'
}

/** What a run collects beside the time. */
export interface Probes {
  /** The bytes that are allocated, and where. */
  bytes?: boolean
  /** Enough samples to find suspects in. */
  samples?: 'cpu' | 'wall' | 'alloc' | 'cycles' | 'instructions'
  /** Calls, bytes and the optimiser's work, in one pair whose time means nothing. `timeout` is in milliseconds. */
  counts?: { waits: boolean; timeout: number }
  /** What stays in memory, looked at after the calls that are timed. */
  memory?: Depth
  /** One pair, whose time means nothing. */
  untimed?: boolean
  /** Goes on calling both sides for as long as the harness would. */
  watch?: boolean
  /** The same for these cases, in one pair of each. */
  spot?: Map<Case, Watched>
  /** Has V8 compile both sides again first, where they share a process. */
  afresh?: boolean
  /** False keeps every function in a frame of its own. */
  inlining?: boolean
}

/** What one side of one pair showed of a case. */
export interface Reading {
  case: Case
  /** Nanoseconds or bytes, for one operation. */
  values: { time: number; cpu?: number; waiting?: number } & Partial<Record<Metric['name'], number>>
  memory?: Memory
  /** Nanoseconds: those of the calls that `values` is from, and those that measuring took with the warm-up. */
  counted?: number
  spent?: number
  /** The nanoseconds for which a watch would call it. */
  span?: number
  /** What a watch saw, from the first call that counted to the last. */
  watched?: Pick<Reading, 'values' | 'counted'>
  /** Its cost never came to rest. */
  isUnsettled?: boolean
  /** It was stopped before its end, so it costs at least this. */
  isCut?: boolean
  /** It cost no more than a call of an empty function. */
  isEmpty?: boolean
  counters?: Counters
  profile?: Profile
  /** That of its slowest requests. */
  tail?: Profile
  /** The cases whose samples its profile holds, if there are others. */
  sampledWith?: Case[]
  counts?: Counts
}

/** What the `counts` probe saw. */
export interface Counts {
  threads: Inspected[]
  compiler: CompilerEvent[]
  heap(): Profile
  mapOf(url: string): object | undefined
}

export type CompilerEvent = { /** Where its function starts. */ start: Position } & (
  | { type: 'optimised'; /** When, from 0 at its first call to 1 at the end of the log. */ progress: number }
  | { type: 'deoptimised'; at: Position; reason: string }
  | { type: 'megamorphic'; at: Position; property: string }
)

/** Why a case's readings say nothing of the code. */
export interface Problem {
  /** A sentence. */
  reason: string
  warning: Warning
}

/** Runs both sides of its cases, in fresh processes or on this thread. */
export interface Runner {
  /** How the sides share the machine. */
  readonly method: 'concurrent' | 'sliced' | 'alternate' | 'in-process'
  /** What a reading's `time` is. */
  readonly clock: 'cpu' | 'cpu+waiting' | 'wall' | 'printed'
  readonly labels: Pair<string>
  /** Where each side's files are. */
  readonly roots: Pair<string>
  /** Whether turning inlining off could show more functions. */
  readonly hidesInlined: boolean
  /** Milliseconds that finding a cause takes, if that is not a few rounds' time. */
  readonly causeTime?: number
  /** Whether it knows the `afresh` probe. */
  readonly canRecompile?: boolean
  /** One round: as many pairs of each case as the machine runs at once, or none of a case that did not run. */
  pair(cases: Case[], probes: Probes): Promise<Pair<Reading>[]>
  /** Told why a round failed. True if it will run the sides another way; earlier pairs are then void. */
  giveWay?(error: unknown): boolean
  /** Checks, with more runs if need be, that the pairs could have shown a slowdown. */
  audit?(): Promise<Problem | undefined>
  warnings(): Warning[]
}
