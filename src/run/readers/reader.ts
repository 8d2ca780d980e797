import type { Warning } from '../../errors.js'
import type { Case, Probes, Problem, Reading, Runner } from '../../model/case.js'
import type { Pair, SideName } from '../../model/pair.js'
import type { Report, Side } from '../../model/protocol.js'
import type { Trace } from '../../model/trace.js'
import type { PairOptions } from '../schedules/pair.js'
import type { Run, Workload } from '../workload/workload.js'

/** One side of one pair, once it has ended. */
export interface Ran {
  run: Run
  reports: Report[]
}

/** The survey of one side: its first run, alone and sampled. */
export interface Surveyed extends Ran {
  workload: Workload
  warnings: Warning[]
  /** Absent unless it was asked for, and the side could be traced. */
  trace?: Trace
}

/** A reading, and the number by which the agent knows its case, if it does. */
export type Numbered = Reading & { number?: number }

/** Extracts the costs of one kind of case from a finished run. A reader runs no pairs itself. */
export interface Reader {
  readonly clock: Runner['clock']
  readonly hidesInlined: boolean
  /** The agent's job on one side. If undefined, the command runs without the agent. */
  jobOf(side: SideName, cases: Case[], probes: Probes): Side['job'] | undefined
  /** The other options that the reader needs for a run. */
  optionsOf(probes: Probes): Partial<PairOptions>
  read(ran: Pair<Ran>, cases: Case[], probes: Probes): Promise<Pair<Numbered>[]>
  /** Like `Runner.giveWay`, for a reader that has its own fallback. */
  giveWay?(error: unknown): boolean
  /** Whether the reader knows why a case gave no pair, so that the command is not at fault. */
  excuses?(missing: Case): boolean
  /** Discards what earlier pairs showed, because the sides are about to run another way. */
  forget?(): void
  readonly warnings?: Warning[]
  audit?(): Promise<Problem | undefined>
}
