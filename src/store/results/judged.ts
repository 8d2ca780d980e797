// What may be read from results, whether they are fresh or were stored by an earlier version.
import { MEANINGLESS_WIDTH } from '../../verdict/constants.js'
import {
  gateVerdict,
  overallVerdict,
  type Comparison,
  type Results,
  type Verdict,
} from '../../verdict/result.js'

/** Why a test may be left out though the change reaches it. */
const UNFIT = ['unrepeatable', 'concurrent', 'not-chosen']

/** Whether the figures mean anything. Older files have no `notJudged`, only the width of their intervals. */
export function isJudged(result: Pick<Comparison, 'verdict' | 'interval' | 'notJudged'>): boolean {
  if (result.notJudged !== undefined) return false
  const [low, high] = result.interval
  return result.verdict !== 'inconclusive' || high / low < MEANINGLESS_WIDTH
}

/** Whether it was skipped because the change does not reach it. Its costs are then rough, and it has no pairs. */
export function isUnreached({ basis }: Pick<Comparison, 'basis'>): boolean {
  return basis === 'unreached'
}

/** An interrupted run can show a slowdown, but not that there is none. Nor can one whose reached tests were all unfit. */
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
