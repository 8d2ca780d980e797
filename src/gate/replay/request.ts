import type { Edits, Hashes } from '../../checkout/content.js'
import type { ProjectOptions } from '../../checkout/project.js'
import type { CompareOptions } from '../../run/options.js'

/** How to run a workload again, in the user's tree. Paths in it are moved to each checkout. */
export interface Rerun {
  command: string | string[]
  cwd: string
  env?: Record<string, string | undefined>
  /** For a function: what the command calls it. Nothing else in the command is judged. */
  benchmark?: string
}

/** A baseline whose code has changed. Paths start at `top`, the top of the repository. */
export interface ReplayRequest {
  top: string
  /** The baseline's file. */
  baseline: string
  /** HEAD when it was stored. */
  commit?: string
  /** The working tree had edits then. */
  dirty?: boolean
  /** Those edits, if the baseline lists them. */
  edits?: Edits
  /** The code that it ran, with its test. */
  old: Hashes
  /** The lock file and its package.json at the time, if the lock file may have changed since. */
  packages?: Hashes
  /** What the workload loads today. */
  loaded: string[]
  /** The test's own files, which both sides take from the working tree. */
  tests: string[]
  /** Those that are not as the baseline saw them. */
  editedTests: string[]
  rerun: Rerun
  /** Measure again, though a verdict on these files is in the cache. */
  afresh?: boolean
  options: CompareOptions & ProjectOptions
}
