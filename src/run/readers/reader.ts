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

/** One side, run alone and sampled. */
export interface Surveyed extends Ran {
  workload: Workload
  warnings: Warning[]
  /** Absent unless it was asked for, and the side could be traced. */
  trace?: Trace
}

/** A reading, and the number by which the agent knows its case, if it does. */
export type Numbered = Reading & { number?: number }

/** Where the costs of one kind of case are found in a run. It starts nothing. */
export interface Reader {
  readonly clock: Runner['clock']
  readonly hidesInlined: boolean
  /** What the agent is to do in one side. Undefined leaves the command without one. */
  jobOf(side: SideName, cases: Case[], probes: Probes): Side['job'] | undefined
  /** What else it needs of a run. */
  optionsOf(probes: Probes): Partial<PairOptions>
  read(ran: Pair<Ran>, cases: Case[], probes: Probes): Promise<Pair<Numbered>[]>
  /** As for a runner, where the reader has a plainer way of its own. */
  giveWay?(error: unknown): boolean
  /** Whether it knows why a case gave no pair, which is then no fault of the command's. */
  excuses?(missing: Case): boolean
  /** The sides will run another way, so what it has learnt is void. */
  forget?(): void
  readonly warnings?: Warning[]
  audit?(): Promise<Problem | undefined>
}
