// What hotdiff and the agent inside a measured process tell each other, through files in one folder.
import type { Segment, Settings } from './segment.cjs'
import type { Depth, Memory } from './memory.js'
import type { SideName } from './pair.js'

/** Holds the path of a `Side`'s file, in a process that is to time its own work. */
export const SIDE_VARIABLE = 'HOTDIFF_PAIR_SIDE'
/** Holds the `id` of the `Launch` that a process belongs to. */
export const LAUNCH_VARIABLE = 'HOTDIFF_LAUNCH'

/** One side of a pair of commands that share a folder. */
export interface Side {
  folder: string
  side: SideName
  /** Script names are relative to this folder. */
  root: string
  /** `survey` tries every benchmark briefly. `whole` runs the command unchanged, except that it turns off watch mode. */
  job: 'survey' | 'whole' | Plan
  /** Set to shorten the survey under `--watch`, where a person is waiting. */
  brief?: boolean
  /** Processes with these commands do not run, but wait until hotdiff releases them. */
  held?: string[][]
  /** Set to count calls, bytes and waits instead of timing. */
  inspect?: Inspect
  /** Set to check what stays in memory, for each benchmark or else for the whole run. */
  memory?: Depth
  /** Set for a server: the socket on which the agent takes `Orders`. */
  orders?: string
  /** The nanoseconds after which a benchmark's first call is stopped, keyed by `placeOf`. */
  limits?: Record<string, number>
  /** Set to trace what the process runs and reads. It is the top folder of the checkout. */
  traced?: string
}

export interface Inspect {
  /** The module that samples the heap, and how. */
  hub: string
  settings: Settings
  inlining: boolean
  /** Whether to trace the event loop's waits, which slows every promise. */
  waits: boolean
}

export type Span = [start: number, end: number]

/** A place in a script, counted from 1. */
export type Position = [url: string, line: number, column: number]

/** What one thread did during one benchmark, or during its whole life. */
export interface Inspected {
  type: 'inspected'
  number?: number
  /** How many times the benchmark was called; 1 for a whole run. */
  operations: number
  /** Each function that was called. `at` is where its text starts. */
  functions: { name: string; at: Position; calls: number }[]
  /** The scripts in which any code ran. */
  scripts: string[]
  heap: Segment[]
  waits: Wait[]
  maps: Record<string, object>
}

/** Time for which the event loop was idle, in nanoseconds, while it waited for an operation that this stack started. */
export interface Wait {
  /** Node's type of asynchronous resource. */
  type: string
  idle: number
  /** How many round trips to other servers it started. */
  exchanges?: number
  /** Innermost first, across `await`. */
  stack: { name: string; start: Position; at: Position }[]
}

/** What to do with one benchmark: measure it, under a `number` that both sides share, or only call it `calls` times. */
export type Turn =
  | { number: number; longRun?: LongRunSides; once?: Once; calls?: undefined }
  | { number?: undefined; longRun?: undefined; once?: undefined; calls: number }

/** A test that is not repeated runs on both sides at once, or in turn if its waiting would include the other side's work. */
export type Once = 'together' | 'in-turn'

/** The sides that get a long run, in which they are called for as long as their harness would call them. */
export type LongRunSides = 'head' | 'both'

/** How long a benchmark is called. Times are nanoseconds. */
export interface Pacing {
  /** The length of the timed calls, which follow the warm-up. */
  window: number
  /** A fixed warm-up, in place of one that ends when the cost is steady. */
  warmUp?: number
  /** The longest wait for a steady cost. */
  longest?: number
  longRun?: LongRunSides
}

/**
 * The default length of the timed calls. A longer window makes a pair less noisy, until the variation between processes
 * dominates. A warm-up takes about as long as this. On real benchmarks, a verdict comes soonest near this value.
 */
export const WINDOW: number = 120e6

/** When only the head gets a long run, the base makes this share of the calls, to show the machine's speed. */
export const BASE_SHARE: number = 1 / 4

export interface Plan {
  /** Keyed by `placeOf`. Benchmarks with the same key are in the order in which they run. */
  turns: Record<string, Turn[]>
  /** The test files to run. An empty list means all of them. */
  files: string[]
  /** Set to examine one side's tests without timing them: where their time goes, or whether each run does the same work. */
  look?: 'shares' | 'work'
  /** Lets a test runner run a single file in `count` fresh processes. Each adds `stride` to its benchmarks' numbers. */
  repeats?: { count: number; stride: number }
  /** Whether a benchmark library must be patched as it is imported. That needs module hooks, which cost a thread. */
  catchImports: boolean
  /** How the sides share the machine: both at once on one core, by taking turns, or not at all. */
  sharing: 'core' | 'turns' | 'none'
  pacing: Omit<Pacing, 'longRun'>
  /** Whether something samples the process from outside. */
  sampled: boolean
  /** Set to measure allocations: the module that samples the heap, and how. */
  heap?: { hub: string; settings: Settings; inlining?: boolean }
}

/** Says which benchmark a report is about. */
export interface Identity {
  name: string
  /** The program that declared it. Empty if the name already includes the file. */
  script: string
  /** The library that declared it, as in `tinybench 6.2.5`. */
  harness?: string
  /** The test file that declared it. */
  file?: string
  /** Set for a test: the titles of its suites, and its own. The list is empty for a file that fails as a whole. */
  titles?: string[]
  /** Used to recognise it after a rename: a hash of its function's text, and that function's name. */
  marks?: string[]
}

interface About extends Identity {
  number?: number
  launch?: string
  /** The name of its part of the trace. */
  turn?: string
}

/** What one benchmark cost in one process. */
export interface Timed extends About {
  type: 'timed'
  calls: number
  /** For all the calls, in nanoseconds: the thread's CPU time, and the same plus the time that it waited. */
  cpu: number
  active: number
  /** Roughly the nanoseconds that measuring it took, including the warm-up. */
  spent: number
  /** It was called repeatedly after a warm-up, rather than timed once. */
  repeated: boolean
  /** The nanoseconds that a long run of it would take. */
  span?: number
  /** The cost of one call in the fastest batch of calls. */
  least?: number
  /** In a long run: the timed calls together with all the calls after them. */
  inLongRun?: Pick<Timed, 'calls' | 'cpu' | 'active'>
  /** Its cost was still changing when the warm-up had to end. */
  unsettled?: boolean
  /** Its call was stopped before its end. */
  cut?: boolean
  /** It kept more than one core busy. */
  parallel?: boolean
  /** It is a test that ran concurrently with others, so the cost includes theirs. */
  concurrent?: boolean
  /** It is one of the program's own timers, and the cost is the sum of all its uses. */
  timer?: boolean
  /** It costs no more than a call of an empty function. */
  empty?: boolean
  /** Its library had to be patched as it was imported. */
  imported?: boolean
  /** The process, threads and times whose samples belong to it. */
  samples?: { pid: number; threads: number[]; spans: Span[] }
  heap?: Segment[]
  memory?: Memory
}

export interface Failure extends About {
  type: 'failure'
  message: string
  /** It is a test that passed, and failed when it was repeated. */
  whenRepeated?: boolean
}

/** Where a test's time went. */
export interface Shares {
  type: 'shares'
  number: number
  /** The nanoseconds of its quickest run. */
  time: number
  /** Sample counts for each stack of the project's functions. A package appears as line 0 of its folder. */
  stacks: [places: Position[], samples: number][]
}

/** How many characters of code each of the project's functions ran. `end` identifies a function by where its text ends. */
export type Work = { path: string; end: number; characters: number }[]

/** What a test did in its first run, its second and its last. */
interface Worked {
  type: 'work'
  number: number
  runs: Work[]
}

/** A Node process that a shell or a package manager started, and how to start it again without them. */
export interface Launch {
  type: 'launch'
  id: string
  command: string[]
  cwd: string
  env: NodeJS.ProcessEnv
  /** False if it reads what another program writes. */
  standsAlone: boolean
  /** `node --test` started it for one file. It does not depend on the processes of the other files. */
  isTestFile?: boolean
  start: number
}

export type Report =
  | Timed
  | Failure
  | Launch
  | Inspected
  | Shares
  | Worked
  /** The memory of a whole process. */
  | { type: 'memory'; memory: Memory }
  | { type: 'exit'; id: string; time: number }
  | { type: 'unsupported'; message: string }
  /** The agent could not start, so the program ran as it is. */
  | { type: 'agent-failed'; message: string }
  /** A script exited by itself with this code, after a library had run benchmarks. */
  | { type: 'own-verdict'; code: number }
  /** Tests are about to run. */
  | { type: 'test-runner' }
  /** A process is waiting instead of running, because its command is in `held`. */
  | { type: 'held' }
  /** The command would have waited for files to change. */
  | { type: 'watcher' }
  /** The source maps of code that was transformed in memory, by path. */
  | { type: 'maps'; maps: Record<string, object> }

export type Declared = Timed | Failure

export function ofType<Type extends Report['type']>(
  reports: Report[],
  ...types: Type[]
): (Report & { type: Type })[] {
  return reports.filter((report): report is Report & { type: Type } => types.includes(report.type as Type))
}

/** The benchmarks and tests, without a program's own timers. */
export function declaredOf(reports: Report[]): Declared[] {
  return ofType(reports, 'timed', 'failure').filter((each) => !('timer' in each))
}

export function placeOf({ script, name }: Identity): string {
  return `${script}\n${name}`
}

/** A thread may load several copies of hotdiff. They all find the agent's inspector under this key of `process`. */
export const INSPECTOR: symbol = Symbol.for('hotdiff.inspector')

export interface Inspector {
  /** Reports what happens from now until `stop`, as the benchmark with this number. Nothing is reported if there were no calls. */
  watch(number: number | undefined): { stop(operations: number): void }
}

export function inspectorOfThread(): Inspector | undefined {
  return (process as unknown as Record<symbol, Inspector | undefined>)[INSPECTOR]
}

/** The start of a line on stderr, for when the agent cannot even write a report. */
export const AGENT_FAILED = 'hotdiff could not look into this process: '

export const TRACER: symbol = Symbol.for('hotdiff.tracer')

export interface Tracer {
  /** Starts a benchmark's part of the trace, and returns its name. With `mayWiden`, a test worker includes the loading before it. */
  begin(mayWiden?: boolean): string
  end(): void
  /** A test runner's worker records all the settings that it received, so that its channel to the parent needs no tracing. */
  hosted(settings: () => string): void
  /** The same for a test file that shares nothing with the others of its thread. It gets a trace of its own. */
  apart(settings: () => string): void
  /** Marks what follows as the test runner's own work, in which only the project's scripts are traced. */
  rest(): void
  /** Suspends tracing until the work returns or its promise settles. This is for work that matters only through its result. */
  unseen<T>(work: () => T): T
}

export function tracerOfThread(): Tracer | undefined {
  return (process as unknown as Record<symbol, Tracer | undefined>)[TRACER]
}
