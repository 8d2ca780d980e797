// What one run of a side ran and read. Paths inside its checkout start at the checkout's top.

/** Holds the id of the traced thread that started a process or a worker. */
export const PARENT_VARIABLE = 'HOTDIFF_TRACED_BY'

/** Stands for the checkout's path, in what is compared between the sides. */
export const TREE = '<tree>'

/** The start and the end of some code, as indexes into its script. */
export type Range = [start: number, end: number]

/** The functions of a script that ran, and the branches of those that did not. */
export interface Ran {
  functions: Range[]
  untaken: Range[]
}

/** Something other than the project's code that a run depends on. */
export interface Fact {
  kind: 'file' | 'lookup' | 'listing' | 'script' | 'imports' | 'generated' | 'variable' | 'setting'
  name: string
  value: string
}

/** A script of the project, as V8 compiled it: after any TypeScript, loader or build. */
export interface Script {
  name: string
  /** It leaves out where the checkout is. */
  hash: string
  isModule: boolean
}

/** A line of a thread's log. */
export type TraceEvent =
  | { type: 'start'; parent?: string; program: string; variables: Record<string, string> }
  | { type: 'script'; script: Script }
  /** `byLoader` is a read that only matters if the file does not become a script. */
  | { type: 'fact'; fact: Fact; byLoader?: boolean }
  | { type: 'import'; from: string; to: string }
  | { type: 'variable'; name: string }
  /** A worker has no command. A string is for a shell. */
  | { type: 'child'; command?: string | string[] }
  | { type: 'blind'; why: string }
  | { type: 'wrote' }
  /** Its parent can send it data; or a test runner has said what it sent. */
  | { type: 'channel' | 'hosted' }
  /** Ends a stretch. `next` is the turn of the benchmark that follows. */
  | { type: 'cut'; ran: Record<string, Ran>; ranPackages: boolean; next?: string }
  /** Makes the stretch that is under way a turn. */
  | { type: 'turn'; turn: string }
  | { type: 'end' }

/** A part of a thread's life: one benchmark's turn, or the set-up between two. */
export interface Stretch {
  turn?: string
  /** By the script's hash. */
  ran: Map<string, Ran>
  /** The thread ended without saying what ran. */
  ranAll: boolean
  loaded: Script[]
  facts: Fact[]
  /** What it did that cannot be followed, as in `loads the native addon a.node`. */
  blind: string[]
  ranPackages: boolean
  /** It wrote a file, loaded a module or did something else whose remains cannot be followed. */
  mayLeaveAnything: boolean
}

export interface Thread {
  id: string
  parent?: string
  /** The file name of its script. */
  program: string
  hasChannel: boolean
  /** Hashes of its environment at the start. */
  variables: Record<string, string>
  children: (string | string[] | undefined)[]
  stretches: Stretch[]
}

export interface Trace {
  /** Where the checkout was. */
  tree: string
  command: string | string[]
  threads: Thread[]
  /** The project's scripts, by hash. */
  texts: Map<string, string>
}

/** Two checkouts of one project. */
export interface Change {
  trees: { base: string; head: string }
  /** The user's own tree, of which neither side may run anything. */
  home: string
  /** The files that differ. */
  files: string[]
  /** Says what the base's checkout holds. */
  baseKey: string
  /** Set if the sides share a node_modules, though they ask for different packages. */
  unmet?: Unmet
}

export interface Unmet {
  /** A manifest or a lock file that differs. */
  file: string
  /** The dependencies that may have changed. */
  packages: string[]
}
