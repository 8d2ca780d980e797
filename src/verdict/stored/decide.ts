// Combines the evidence of a check against a baseline into one verdict. There are two sources: a comparison
// with the stored numbers, and a "replay", which runs the old code again in pairs with the new.
import { uniqueWarnings, type Warning } from '../../errors.js'
import { percent } from '../../io/quantities.js'
import { mayBeSlower } from '../paired/sequential.js'
import { withProfiles, type Comparison } from '../result.js'
import { isRecompiled } from './recompiled.js'

/** A comparison of fresh runs with a baseline's stored numbers. */
export interface Look {
  /** The verdict from the stored numbers alone. */
  numbers: Comparison
  /** Whether the fresh runs are from a second, longer measurement that had a full warm-up. */
  isConfirmed: boolean
}

export interface Findings {
  look?: Look
  /** The result of the replay. */
  replayed?: Comparison
  /** Why the old code was not run, though something may have changed. */
  notReplayed?: string
  /** The workload is a function, measured in one process. */
  oneProcess?: boolean
  /** The code that it runs is known to be the baseline's. */
  isSameCode?: boolean
  /** The test's own files that differ, if no other file that it loads does. */
  onlyEdited?: string[]
  /** The command may cost the same however slow its code has become. */
  timesItself?: boolean
  warnings?: Warning[]
}

const FIXED_TIME =
  'The command times its own work or runs for a fixed time, so its total may not show a slowdown. Only running the old code can judge it.'
const RECOMPILED =
  'It ran slower, but its code has not changed: V8 inlined other functions than when the baseline was stored.'

/** `findings` must have `look`, `replayed` or both. */
export function decide(findings: Findings): Comparison {
  const { look, replayed, notReplayed, warnings = [] } = findings
  const stored = look && byNumbers(look, findings)
  if (!replayed)
    return withWarnings(stored!, notReplayed ? [restsOnNumbers(stored!, notReplayed)] : [], warnings)
  if (!stored || !isOpen(replayed)) return withWarnings(replayed, [], warnings)

  // The replay was undecided. A `slower` from the stored numbers stands, unless the replay's interval
  // contradicts it.
  const [, high] = replayed.interval
  const isSlower = stored.verdict === 'slower' && stored.interval[0] < high
  const reach = replayed.notJudged ?? `A slowdown of up to ${Math.ceil(100 * (high - 1))}% is not ruled out.`
  const message = `The replay of "${stored.name}" could not decide. ${reach}`
  return withWarnings(isSlower ? stored : replayed, [{ code: 'undecided-replay', message }], warnings)
}

/** Whether a replay was undecided and may well be a slowdown. */
export function isOpen(replayed: Comparison): boolean {
  return replayed.verdict === 'inconclusive' && mayBeSlower(replayed, replayed.threshold)
}

function byNumbers(look: Look, findings: Findings): Comparison {
  const { numbers } = look
  const doubt = doubtOf(look, findings)
  if (!doubt) return numbers
  // The reason is also a warning, since a test that passes prints nothing else.
  const result = withWarnings(numbers, [doubt], [])
  return withProfiles(
    { ...result, verdict: 'inconclusive', notJudged: doubt.message, suspects: [] },
    numbers.profiles,
  )
}

/** The reason not to trust the verdict from the stored numbers, if there is one. */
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
  // Code that is known to be unchanged must not fail because a busy machine left few samples, or V8 inlined
  // differently.
  const isOtherInlining = oneProcess && verdict === 'slower' && isRecompiled(profiles!, ratio)
  const few = warnings.find(({ code }) => code === 'too-few-samples')
  return few ?? (isOtherInlining ? { code: 'recompiled', message: RECOMPILED } : undefined)
}

function restsOnNumbers({ verdict, interval }: Comparison, reason: string): Warning {
  const ruledOut = Math.max(1, Math.ceil(100 * (interval[1] - 1)))
  const reach = verdict === 'same' ? `, which rule out only a slowdown of ${ruledOut}% or more` : ''
  return {
    code: 'not-replayed',
    message: `The old code was not run, so this rests on stored numbers${reach}. ${reason}`,
  }
}

function withWarnings(result: Comparison, first: Warning[], last: Warning[]): Comparison {
  return withProfiles(
    { ...result, warnings: uniqueWarnings([...first, ...result.warnings, ...last]) },
    result.profiles,
  )
}
