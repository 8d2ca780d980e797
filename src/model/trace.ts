// What one run of a side ran and read. Paths inside its checkout are relative to the checkout's top folder.

/** Holds the id of the traced thread that started a process or a worker. */
export const PARENT_VARIABLE = 'HOTDIFF_TRACED_BY'

/** Replaces the checkout's path in any text that is compared between the sides. */
export const TREE = '<tree>'

/** The start and the end of some code, as indexes into its script. */
export type Range = [start: number, end: number]

/** The functions of a script that ran, and the branches inside them that were not taken. */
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
  /** A hash of its text, with the checkout's path left out. */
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
  /** The thread started a process, or a worker if there is no command. A string is a shell command. */
  | { type: 'child'; command?: string | string[] }
  /** The thread did something whose effects cannot be traced. */
  | { type: 'blind'; why: string }
  | { type: 'wrote' }
  /** `channel`: its parent can send it data. `hosted`: a test runner has recorded everything that it sent. */
  | { type: 'channel' | 'hosted' }
  /** Ends a stretch. `next` is the turn of the benchmark that follows. */
  | { type: 'cut'; ran: Record<string, Ran>; ranPackages: boolean; next?: string }
  /** Marks the current stretch as a benchmark's turn. */
  | { type: 'turn'; turn: string }
  | { type: 'end' }

/** A part of a thread's life: one benchmark's turn, or the set-up between two. */
export interface Stretch {
  turn?: string
  /** By the script's hash. */
  ran: Map<string, Ran>
  /** Set if the thread ended without reporting what ran, so that all of its code must be assumed to have run. */
  ranAll: boolean
  loaded: Script[]
  facts: Fact[]
  /** What it did that cannot be traced, as in `loads the native addon a.node`. */
  blind: string[]
  ranPackages: boolean
  /** It wrote a file, loaded a module or did something else that may affect any later benchmark. */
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
  /** The user's working tree. Neither side may run code from it. */
  home: string
  /** The files that differ. */
  files: string[]
  /** Identifies the contents of the base's checkout, for caches. */
  baseKey: string
  /** Set if the sides share a node_modules, although they ask for different packages. */
  unmet?: Unmet
}

export interface Unmet {
  /** A manifest or a lock file that differs. */
  file: string
  /** The dependencies that may have changed. */
  packages: string[]
}
