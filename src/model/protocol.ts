// What hotdiff and the processes that time their own work tell each other, through files in one folder.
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
  /** Scripts are named from here. */
  root: string
  /** `survey` tries every benchmark briefly. `whole` leaves them alone, and only stops a watcher. */
  job: 'survey' | 'whole' | Plan
  /** Set for a survey that someone waits for. */
  brief?: boolean
  /** The commands of processes that are not to run, but to wait until they are released. */
  held?: string[][]
  /** Set when what the code does is wanted, rather than its time. */
  inspect?: Inspect
  /** Set when what stays in memory is wanted: of each benchmark, or else of the whole run. */
  memory?: Depth
  /** Set for a server: the socket on which it takes orders. */
  orders?: string
  /** By `placeOf`: the nanoseconds after which a benchmark's first call is stopped. */
  limits?: Record<string, number>
  /** The top of its checkout, if what it runs and reads is wanted. */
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

/** What one thread did, in all or during one benchmark. */
export interface Inspected {
  type: 'inspected'
  number?: number
  /** How many times the benchmark was called; 1 for a whole run. */
  operations: number
  /** Each function that was called. `at` is where its text starts. */
  functions: { name: string; at: Position; calls: number }[]
  /** The scripts of which anything ran. */
  scripts: string[]
  heap: Segment[]
  waits: Wait[]
  maps: Record<string, object>
}

/** Nanoseconds for which the event loop was idle, until something that this stack began was done. */
export interface Wait {
  /** Node's type of asynchronous resource. */
  type: string
  idle: number
  /** How many exchanges with other servers it began. */
  exchanges?: number
  /** Innermost first, across `await`. */
  stack: { name: string; start: Position; at: Position }[]
}

/** A benchmark is measured, under the number by which both sides know it, or else only called so many times. */
export type Turn =
  | { number: number; watch?: Watched; once?: Once; calls?: undefined }
  | { number?: undefined; watch?: undefined; once?: undefined; calls: number }

/** A test that is not repeated runs on both sides at once, or in turn if its waiting would hold the other's work. */
export type Once = 'together' | 'in-turn'

/** The sides that are called for as long as their harness would call them. */
export type Watched = 'head' | 'both'

/** How long a benchmark is called. Times are nanoseconds. */
export interface Pacing {
  /** The calls that count. */
  window: number
  /** A fixed warm-up, in place of one that ends when the cost is steady. */
  warmUp?: number
  /** The longest wait for a steady cost. */
  longest?: number
  watch?: Watched
}

/**
 * The usual window. A pair's noise falls with it until the spread between processes takes over, and a warm-up takes
 * about as long. On real benchmarks, a verdict comes soonest near this.
 */
export const WINDOW: number = 120e6

/** While only the head is watched, the base makes this share of its calls, to show the machine's speed. */
export const YARDSTICK: number = 1 / 4

export interface Plan {
  /** By `placeOf`, and then in order of running. */
  turns: Record<string, Turn[]>
  /** The test files to run. None means all. */
  files: string[]
  /** Set when tests are only looked at, in one side: where their time goes, or whether their work repeats. */
  look?: 'shares' | 'work'
  /** A runner may run the one file in `count` fresh processes. Each adds `stride` to the numbers of the one before. */
  repeats?: { count: number; stride: number }
  /** Whether a benchmark library must be caught as it is imported, which takes a thread. */
  catchImports: boolean
  /** How the sides share the machine: both at once on one core, by taking turns, or not at all. */
  sharing: 'core' | 'turns' | 'none'
  pacing: Omit<Pacing, 'watch'>
  /** Whether something samples the process from outside. */
  sampled: boolean
  /** Set when bytes are wanted: the module that samples the heap, and how. */
  heap?: { hub: string; settings: Settings; inlining?: boolean }
}

/** Says which benchmark a report is about. */
export interface Identity {
  name: string
  /** The program that declared it. Empty where the name has the file in it. */
  script: string
  /** As in `tinybench 6.2.5`. */
  harness?: string
  /** The test file that declared it. */
  file?: string
  /** Set for a test: the titles of its suites, and its own. There are none for a file that fails as a whole. */
  titles?: string[]
  /** What it is known by if it is renamed: a hash of its function's text, and that function's name. */
  marks?: string[]
}

interface About extends Identity {
  number?: number
  launch?: string
  /** Its stretch of a trace. */
  turn?: string
}

/** What one benchmark cost in one process. */
export interface Timed extends About {
  type: 'timed'
  calls: number
  /** For all the calls, in nanoseconds: the thread's CPU time, and that with its waiting. */
  cpu: number
  active: number
  /** About what measuring it took in all, with the warm-up. */
  spent: number
  /** It was called repeatedly after a warm-up, rather than timed once. */
  repeated: boolean
  /** The nanoseconds for which a watch would call it. */
  span?: number
  /** What a call cost in the cheapest step. */
  least?: number
  /** In a watch: the calls that count, with all those after them. */
  watched?: Pick<Timed, 'calls' | 'cpu' | 'active'>
  /** Its cost never came to rest. */
  unsettled?: boolean
  /** Its call was stopped before its end. */
  cut?: boolean
  /** It kept more than one core busy. */
  parallel?: boolean
  /** It is a test that ran beside others, so the cost is not its own. */
  concurrent?: boolean
  /** It is a timer of the program's own, and the cost is that of all its uses. */
  timer?: boolean
  /** It costs no more than a call of an empty function. */
  empty?: boolean
  /** Its library was caught as it was imported. */
  imported?: boolean
  /** Where and when its samples fall. */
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
  /** Samples, by where the project's functions on their stack start. A package is at line 0 of its folder. */
  stacks: [places: Position[], samples: number][]
}

/** The characters of code that each of the project's functions ran. `end` is where its text ends. */
export type Work = { path: string; end: number; characters: number }[]

/** What a test did in its first run, its second and its last. */
export interface Worked {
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
  /** `node --test` started it for one file. Those beside it are others of its kind, which it does not need. */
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
  /** Of one whole process. */
  | { type: 'memory'; memory: Memory }
  | { type: 'exit'; id: string; time: number }
  | { type: 'unsupported'; message: string }
  /** The agent could not start, so the program ran as it is. */
  | { type: 'agent-failed'; message: string }
  /** A script exited with this code, of its own accord, after a library had run benchmarks. */
  | { type: 'own-verdict'; code: number }
  /** Tests are about to run. */
  | { type: 'test-runner' }
  /** A process waits in place of running. */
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

/** Every copy of hotdiff's code in a thread finds the agent's inspector here. */
export const INSPECTOR: symbol = Symbol.for('hotdiff.inspector')

export interface Inspector {
  /** Reports what happens from now until `stop`, as the benchmark with this number. No calls, no report. */
  watch(number: number | undefined): { stop(operations: number): void }
}

export function inspectorOfThread(): Inspector | undefined {
  return (process as unknown as Record<symbol, Inspector | undefined>)[INSPECTOR]
}

/** Starts a line on stderr, where the agent cannot even write a report. */
export const AGENT_FAILED = 'hotdiff could not look into this process: '

export const TRACER: symbol = Symbol.for('hotdiff.tracer')

export interface Tracer {
  /** Gives the name of the turn that begins. With `mayWiden`, a runner's worker counts the loading before it in. */
  begin(mayWiden?: boolean): string
  end(): void
  /** A test runner's worker says all that it was told, apart from scripts. */
  hosted(settings: () => string): void
  /** The same for a test file that shares nothing with the others of its thread. It gets a trace of its own. */
  apart(settings: () => string): void
  /** Until then the thread does a runner's own work, of which only the project's scripts matter. */
  rest(): void
  /** For work that matters only by its result, until it returns or its promise settles. */
  unseen<T>(work: () => T): T
}

export function tracerOfThread(): Tracer | undefined {
  return (process as unknown as Record<symbol, Tracer | undefined>)[TRACER]
}
