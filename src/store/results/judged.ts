// Questions about results, which work both for fresh ones and for those that an earlier version stored.
import { MEANINGLESS_WIDTH } from '../../verdict/constants.js'
import {
  gateVerdict,
  overallVerdict,
  type Comparison,
  type Results,
  type Verdict,
} from '../../verdict/result.js'

/** The reasons for leaving out a test although the change reaches it. */
const UNFIT = ['unrepeatable', 'concurrent', 'not-chosen']

/**
 * Whether the figures mean anything. Older files lack `notJudged`, so a very wide interval counts as not
 * judged.
 */
export function isJudged(result: Pick<Comparison, 'verdict' | 'interval' | 'notJudged'>): boolean {
  if (result.notJudged !== undefined) return false
  const [low, high] = result.interval
  return result.verdict !== 'inconclusive' || high / low < MEANINGLESS_WIDTH
}

/** Whether a case was skipped because the change does not reach it. It then has rough costs and no pairs. */
export function isUnreached({ basis }: Pick<Comparison, 'basis'>): boolean {
  return basis === 'unreached'
}

/**
 * The verdict of a whole run. An interrupted run can show a slowdown, but cannot rule one out. Neither can a
 * run that had to leave out every test that the change reaches.
 */
export function runVerdict({ results, interrupted, leftOut = [] }: Results): Verdict {
  const verdict = overallVerdict(results.map((result) => ({ verdict: gateVerdict(result) })))
  const isBlind = results.every(isUnreached) && leftOut.some(({ reason }) => UNFIT.includes(reason))
  return (interrupted || isBlind) && verdict !== 'slower' ? 'inconclusive' : verdict
}

/** Whether there was something to measure, and none of it was judged. Such a run has not passed. */
export function judgedNothing({ results }: Results): boolean {
  const measured = results.filter((result) => !result.baseline && !isUnreached(result) && !result.reportOnly)
  return measured.length > 0 && !measured.some(isJudged)
}
