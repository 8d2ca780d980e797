// The verdict of a check against a baseline, from all that the check found out.
import { uniqueWarnings, type Warning } from '../../errors.js'
import { percent } from '../../io/quantities.js'
import { mayBeSlower } from '../paired/sequential.js'
import { withProfiles, type Comparison } from '../result.js'
import { isRecompiled } from './recompiled.js'

/** Fresh runs against a baseline's numbers. */
export interface Look {
  /** What the numbers alone say. */
  numbers: Comparison
  /** Whether they are from a second, longer measurement that had its whole warm-up. */
  isConfirmed: boolean
}

export interface Findings {
  look?: Look
  /** The old code against the new, in pairs. */
  replayed?: Comparison
  /** Why the old code was not run, though something may have changed. */
  notReplayed?: string
  /** The workload is a function, measured in one process. */
  oneProcess?: boolean
  /** The code that it runs is known to be the baseline's. */
  isSameCode?: boolean
  /** The test's own files, if they are all that differs among those that it loads. */
  onlyEdited?: string[]
  /** The command may cost the same however slow its code has become. */
  timesItself?: boolean
  warnings?: Warning[]
}

const FIXED_TIME =
  'The command times its own work or runs for a fixed time, so its total may not show a slowdown. Only running the old code can judge it.'
const RECOMPILED =
  'It ran slower, but its code has not changed: V8 inlined other functions than when the baseline was stored.'

/** It takes a look, a replay or both. */
export function decide(findings: Findings): Comparison {
  const { look, replayed, notReplayed, warnings = [] } = findings
  const stored = look && byNumbers(look, findings)
  if (!replayed) return noting(stored!, notReplayed ? [restsOnNumbers(stored!, notReplayed)] : [], warnings)
  if (!stored || !isOpen(replayed)) return noting(replayed, [], warnings)

  // The stored numbers may know better, unless the pairs contradict them.
  const [, high] = replayed.interval
  const isSlower = stored.verdict === 'slower' && stored.interval[0] < high
  const reach = replayed.notJudged ?? `A slowdown of up to ${Math.ceil(100 * (high - 1))}% is not ruled out.`
  const message = `The replay of "${stored.name}" could not decide. ${reach}`
  return noting(isSlower ? stored : replayed, [{ code: 'undecided-replay', message }], warnings)
}

/** Whether a replay leaves a slowdown possible. */
export function isOpen(replayed: Comparison): boolean {
  return replayed.verdict === 'inconclusive' && mayBeSlower(replayed, replayed.threshold)
}

function byNumbers(look: Look, findings: Findings): Comparison {
  const { numbers } = look
  const doubt = doubtOf(look, findings)
  if (!doubt) return numbers
  // The reason is a warning too, since a test that passes shows nothing else.
  const result = noting(numbers, [doubt], [])
  return withProfiles(
    { ...result, verdict: 'inconclusive', notJudged: doubt.message, suspects: [] },
    numbers.profiles,
  )
}

/** Why the numbers cannot be taken at their word. */
function doubtOf({ numbers, isConfirmed }: Look, findings: Findings): Warning | undefined {
  const { verdict, warnings, profiles, ratio } = numbers
  const { onlyEdited = [], isSameCode, oneProcess, timesItself } = findings
  if (onlyEdited.length > 0 && verdict !== 'same') {
    const message = `Only the test has changed (${onlyEdited.join(', ')}), so the stored numbers no longer fit it. Store them again with --update (vitest: -u).`
    return { code: 'test-changed', message }
  }
  if (verdict === 'slower' && !isConfirmed) {
    const message = `It looked ${percent(ratio - 1)} slower, but the test had too little time to make sure. Raise its timeout.`
    return isSameCode
      ? { code: 'cold', message: `${message} Its code has not changed.` }
      : { code: 'unconfirmed', message }
  }
  if (timesItself && verdict !== 'slower') return { code: 'fixed-time', message: FIXED_TIME }
  if (!isSameCode) return undefined
  // Neither a crowded machine, which leaves few samples, nor V8's whims may fail code that is known to be the same.
  const isWhim = oneProcess && verdict === 'slower' && isRecompiled(profiles!, ratio)
  const few = warnings.find(({ code }) => code === 'too-few-samples')
  return few ?? (isWhim ? { code: 'recompiled', message: RECOMPILED } : undefined)
}

function restsOnNumbers({ verdict, interval }: Comparison, reason: string): Warning {
  const ruledOut = Math.max(1, Math.ceil(100 * (interval[1] - 1)))
  const reach = verdict === 'same' ? `, which rule out only a slowdown of ${ruledOut}% or more` : ''
  return {
    code: 'not-replayed',
    message: `The old code was not run, so this rests on stored numbers${reach}. ${reason}`,
  }
}

function noting(result: Comparison, first: Warning[], last: Warning[]): Comparison {
  return withProfiles(
    { ...result, warnings: uniqueWarnings([...first, ...result.warnings, ...last]) },
    result.profiles,
  )
}
