import type { Origin } from '../../gate/check/source.js'
import type { Subject } from '../../agent/calls/caller.js'
import type { SamplerOptions } from '../../record/region.js'
import type { Outcome } from './outcome.js'

/** Where a baseline is kept, and whether it may be created or replaced. */
export interface BaselinePlace {
  name: string
  folder?: string
  update?: boolean
  ci?: boolean
}

/** What one assertion needs from the test runner that it runs under. */
export interface Host {
  /** Options that apply unless the assertion gives its own. */
  defaults?: SamplerOptions & { budget?: number; threshold?: number; replay?: boolean; signal?: AbortSignal }
  /** Milliseconds until the test times out. */
  timeLeft?(): number
  /** Whether code coverage is being collected, which distorts every cost. */
  coverage: boolean
  /** Ends the sentence "If this is intended, ...". */
  howToUpdate: string
  /** Receives the outcome, and may add warnings to it. Returns the HTML report's path, if there is one. */
  record(outcome: Outcome, failed: boolean): Promise<string | undefined>
  /**
   * Set while the process is one side of a comparison. The function is then passed here to be measured, and nothing
   * is asserted. `name` is the name of its baseline, if it has one.
   */
  instead?(subject: Subject, name?: string): Promise<void>
  /** How to replay the assertion whose baseline has this name. */
  origin(name: string): Origin
  /** Runs `work` with no timeout, after the test has released resources such as ports. If it throws, the test fails. */
  afterTest?(work: () => Promise<void>): void
}
