// Judges everything other than time, after the timed pairs are done.
import type { Warning } from '../../errors.js'
import type { TimePlan } from '../../plan/time-plan.js'
import { measuresIn } from '../../verdict/measures/measure.js'
import type { Trial } from '../../verdict/paired/trial.js'
import type { Measure } from '../../verdict/result.js'
import { MemoryCheck } from './memory.js'
import { addRequestSuspects } from './requests.js'

export interface Judged {
  measures: Measure[]
  /** Why a measure that is worse has no suspects. */
  warnings: Warning[]
}

interface Setting {
  plan: TimePlan
  /** The metrics that fail the run. */
  failOn: readonly string[]
  onRound: () => void
  /** Runs the work, and returns early instead of throwing if the user presses Ctrl-C. */
  untilInterrupted: (work: () => Promise<void>) => Promise<void>
}

/** Memory needs runs of its own. Every other measure comes from the values in the pairs that were timed. */
export async function judgeMeasures(
  trials: readonly Trial[],
  { plan, failOn, onRound, untilInterrupted }: Setting,
): Promise<Map<Trial, Judged>> {
  const memory = new MemoryCheck(trials, plan, failOn, onRound)
  await untilInterrupted(() => memory.run())
  const judged = new Map<Trial, Judged>()
  for (const trial of trials) {
    const others = measuresIn(trial.pairs).map((each) => ({ ...each, gated: failOn.includes(each.metric) }))
    let warning: Warning | undefined
    await untilInterrupted(async () => void (warning = await addRequestSuspects(trial, others)))
    judged.set(trial, {
      measures: [...memory.measuresOf(trial), ...others],
      warnings: [warning, memory.warnings.get(trial)].filter((each) => each !== undefined),
    })
  }
  return judged
}
