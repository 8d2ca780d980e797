import type { Edits, Hashes } from '../../checkout/content.js'
import type { ProjectOptions } from '../../checkout/project.js'
import type { CompareOptions } from '../../run/options.js'

/** How to run a workload again. Its paths are in the user's tree, and are rewritten for each checkout. */
export interface Rerun {
  command: string | string[]
  cwd: string
  env?: Record<string, string | undefined>
  /** For a function: its benchmark name in the command. No other benchmark is judged. */
  benchmark?: string
}

/** Describes a baseline to replay. Paths are relative to `top`, the root of the repository. */
export interface ReplayRequest {
  top: string
  /** The baseline's file. */
  baseline: string
  /** The commit that was HEAD when the baseline was stored. */
  commit?: string
  /** Whether the working tree had uncommitted edits at that time. */
  dirty?: boolean
  /** Those edits, if the baseline lists them. */
  edits?: Edits
  /** The hashes of the files that the workload loaded at that time, including its test. */
  old: Hashes
  /** The lock file and its package.json at the time, if the lock file may have changed since. */
  packages?: Hashes
  /** The files that the workload loads today. */
  loaded: string[]
  /** The test's own files, which both sides take from the working tree. */
  tests: string[]
  /** The test files that have changed since the baseline was stored. */
  editedTests: string[]
  rerun: Rerun
  /** Measure again, even if the cache has a verdict for these files. */
  ignoreCache?: boolean
  options: CompareOptions & ProjectOptions
}
