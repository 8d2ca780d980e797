// Forecasts how long a case will still take. That steers the order of work and the progress shown, never a
// verdict.
import { MILLISECOND } from '../../io/clock.js'
import type { Reading } from '../../model/case.js'
import type { Outlook } from '../../model/outlook.js'
import type { Pair } from '../../model/pair.js'
import { BASE_SHARE } from '../../model/protocol.js'
import { ENOUGH_PAIRS, FEWEST_PAIRS, PLAIN } from '../constants.js'
import { mean, sum } from '../summary.js'
import { marginsOf, mayBeSlower, widthOf } from './sequential.js'
import type { Trial } from './trial.js'

/**
 * The usual spread of a real benchmark. It is averaged in with the weight of one pair, so that two pairs
 * which happen to agree do not promise a quick verdict.
 */
const USUAL_SPREAD = 0.03
/** The forecast stops at this many pairs, since a case that needs more will not be decided anyway. */
const HORIZON = 1000

/** Divides the milliseconds of a round among its trials. Time that no reading accounts for counts as start-up. */
export function noteEffort(round: Map<Trial, Pair<Reading>[]>, time: number): void {
  const workOf = (pairs: Pair<Reading>[]): number =>
    mean(pairs.map(({ base, head }) => (base.spent ?? NaN) + (head.spent ?? NaN))) / MILLISECOND ||
    time / round.size
  const work = sum([...round.values()].map(workOf))
  const scale = Math.min(1, time / work) || 0
  for (const [{ effort, spotCheck }, pairs] of round) {
    effort.total += (time * workOf(pairs)) / work || 0
    if (!spotCheck) Object.assign(effort, { round: scale * workOf(pairs), lanes: pairs.length || 1 })
    effort.start = Math.max(0, time - work)
  }
}

/**
 * The forecast, if the estimate so far is about right. `among` is the number of open cases, whose long runs
 * share the cores.
 */
export function outlookOf(trial: Trial, among: number): Outlook {
  const { effort, spotCheck, span, pairs } = trial
  const { runner, surveyed } = trial.case
  const round = effort.round || (surveyed?.round ?? 0)
  const longRun =
    ((spotCheck === 'head' ? 1 + BASE_SHARE : 2) * span) / MILLISECOND / Math.min(among, effort.lanes)
  const rounds = Math.max(1, Math.ceil((pairsToDecide(trial) - pairs.length) / effort.lanes))
  return {
    state: stateOf(trial),
    pairs: pairs.length,
    next: round + (spotCheck ? longRun : 0),
    toDecide: rounds * round + (trial.needsLongRun && !trial.skipsLongRun ? longRun : 0),
    rounds,
    start: effort.start,
    runner,
  }
}

function stateOf(trial: Trial): Outlook['state'] {
  const { judged, rule, pairs, spotCheck, lacksPrecision } = trial
  const { surveyed, isReportOnly } = trial.case
  if (lacksPrecision && judged!.verdict !== 'inconclusive') return 'doubtful'
  // A case that cannot fail the run gets no overtime.
  if (isReportOnly && !lacksPrecision && pairs.length >= FEWEST_PAIRS) return 'calm'
  // Before the first pair there is only the survey's ratio. Its calls are few and cold, so it must be larger
  // to count.
  const [ratio, leaning, plain] = judged
    ? [judged.ratio, 1 + rule.threshold, PLAIN.factor]
    : [surveyed?.ratio ?? 1, PLAIN.factor, PLAIN.factor ** 2]
  if (ratio > leaning) return ratio > plain ? 'plain' : 'leaning'
  if (pairs.length < FEWEST_PAIRS || spotCheck) return 'unseen'
  return judged!.verdict !== 'inconclusive' || lacksPrecision || mayBeSlower(judged!, rule.threshold)
    ? 'doubtful'
    : 'calm'
}

function pairsToDecide({ judged, rule, pairs: { length: taken } }: Trial): number {
  const { ratio = 1, spread: seen = 0 } = judged ?? {}
  const degrees = Math.max(0, taken - 1)
  const spread = Math.sqrt((degrees * seen ** 2 + USUAL_SPREAD ** 2) / (degrees + 1))
  const [change, limit] = [Math.log(ratio), Math.log1p(rule.threshold)]
  // Most cases have not changed, so assume that the true change is one standard error below the estimate.
  const likely = Math.max(0, change - spread / Math.sqrt(Math.max(1, taken)))
  let pairs = Math.max(taken, change > limit ? FEWEST_PAIRS : ENOUGH_PAIRS)
  for (; pairs < HORIZON; pairs += 1 + (pairs >> 3)) {
    const { own, alarm } = marginsOf(pairs, spread, rule)
    const interval: [number, number] = [ratio / Math.exp(own), ratio * Math.exp(own)]
    if (widthOf({ ratio, interval }) > (rule.precision ?? Infinity)) continue
    if (Math.abs(change) > limit ? alarm < Math.abs(change) : own < limit - likely) break
  }
  return pairs
}
