// What the stages of a comparison hand to each other.
import type { Warning } from '../errors.js'
import type { Counters, Profile } from '../profile/model.js'
import type { Depth, Memory } from './memory.js'
import type { Metric } from './metric.js'
import type { Pair } from './pair.js'
import type { Inspected, Position, LongRunSides } from './protocol.js'

/** One thing that gets a verdict. */
export interface Case {
  /** The name of its result. */
  id: string
  /** A function that is called repeatedly, a test that runs once, a request, a command, or a figure that a command prints. */
  kind: 'call' | 'test' | 'request' | 'process' | 'printed'
  /** Cases that run in the same processes share a runner. */
  runner: Runner
  /** The smallest change that its readings can show, as a fraction, when they are rounded. It raises the threshold. */
  resolution?: number
  /** Its own threshold, and the slowdown that is accepted for it, as fractions. */
  threshold?: number
  accepted?: number
  /** Whether it is only reported, and cannot fail the run. */
  isReportOnly?: boolean
  /** The library that declared it, as in `tinybench 6.2.5`. */
  harness?: string
  /** Its name in the base, if it was renamed. */
  formerName?: string
  /** Why the change may reach it. */
  why?: string
  /** The names of the edited functions that ran. */
  edits?: string[]
  /** Set if this function is the only difference in everything that the case runs and reads. */
  soleEdit?: { symbol: string; file: string; line: number }
  /** Set if the change does not reach it. `cost` is that of one operation in the survey. */
  unreached?: { cost: number }
  /** Rough figures from the survey, which is each side's first run: head over base, and the milliseconds of one round. */
  surveyed?: { ratio: number; round: number }
  /** Whether its sides are two functions in one process, where the JIT may happen to compile one of them better. */
  sharesJit?: boolean
  /** The profiles of the survey. `sample` asks for a sampled pair whatever the verdict. */
  profiles?: Pair<Profile> | 'sample'
}

/** What a run collects in addition to the time. */
export interface Probes {
  /** The bytes that are allocated, and where. */
  bytes?: boolean
  /** Enough samples to find suspects in. */
  samples?: 'cpu' | 'wall' | 'alloc' | 'cycles' | 'instructions'
  /** Counts calls, bytes and the optimiser's events, in one pair that is not timed. `timeout` is in milliseconds. */
  counts?: { waits: boolean; timeout: number }
  /** Checks what stays in memory, after the timed calls. */
  memory?: Depth
  /** Runs a single pair, and does not time it. */
  untimed?: boolean
  /** Makes a long run: keeps calling both sides for as long as the harness would, to catch a rare cost. */
  longRun?: boolean
  /** Makes a long run in just one pair of each of these cases. */
  spotCheck?: Map<Case, LongRunSides>
  /** Makes V8 compile both sides again first, where they share a process. */
  recompiled?: boolean
  /** False keeps every function in a frame of its own. */
  inlining?: boolean
}

/** What one side of one pair measured for a case. */
export interface Reading {
  case: Case
  /** The value of each metric for one operation, in the metric's unit. */
  values: { time: number; cpu?: number; waiting?: number } & Partial<Record<Metric['name'], number>>
  memory?: Memory
  /** The nanoseconds of the calls that `values` comes from. */
  counted?: number
  /** The nanoseconds that measuring took, including the warm-up. */
  spent?: number
  /** The nanoseconds that a long run of it would take. */
  span?: number
  /** The cost over a long run, from the end of the warm-up to the last call. */
  inLongRun?: Pick<Reading, 'values' | 'counted'>
  /** Whether its cost was still changing when the warm-up had to end. */
  isUnsettled?: boolean
  /** Whether it was stopped before its end, so that the values are only lower bounds. */
  isCut?: boolean
  /** Whether it cost no more than a call of an empty function. */
  isEmpty?: boolean
  counters?: Counters
  profile?: Profile
  /** The profile of its slowest requests. */
  tail?: Profile
  /** All the cases whose samples are in `profile`, if it is not this one alone. */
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

/** Why a case's readings cannot be trusted to reflect its code. */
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
  /** Whether it supports the `recompiled` probe. */
  readonly canRecompile?: boolean
  /** Runs one round: as many pairs of each case as the machine can run at once. A case that did not run has none. */
  pair(cases: Case[], probes: Probes): Promise<Pair<Reading>[]>
  /** Called when a round fails. Returns true if it will now run the sides another way, which voids the earlier pairs. */
  giveWay?(error: unknown): boolean
  /** Checks, with more runs if necessary, that the pairs could have shown a slowdown. */
  audit?(): Promise<Problem | undefined>
  warnings(): Warning[]
}
