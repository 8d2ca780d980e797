// How long a case will probably still take. It steers the order of work and the time shown, never a verdict.
import { MILLISECOND } from '../io/clock.js'
import { YARDSTICK } from '../model/protocol.js'
import { ENOUGH_PAIRS, FEWEST_PAIRS } from '../verdict/constants.js'
import { marginsOf } from '../verdict/paired/sequential.js'
import type { Trial } from '../verdict/paired/trial.js'

/** What one pair of a real benchmark usually strays by. It weighs as one pair, so that two alike promise little. */
const USUAL_SPREAD = 0.03
/** Beyond this many pairs, one hopeless case is as good as another. */
const HORIZON = 1000

/** Milliseconds. `among` is the number of open cases, over which the cores are shared out for a watch. */
export function nextRoundOf(trial: Trial, among: number): number {
  return usualRound(trial) + (trial.next.watch && !trial.probes.watch ? watchTime(trial, among) : 0)
}

/** Milliseconds, if its estimate so far is about right. */
export function timeToDecide(trial: Trial, among: number): number {
  const rounds = Math.max(1, Math.ceil((pairsToDecide(trial) - trial.pairs.length) / trial.effort.lanes))
  return rounds * usualRound(trial) + (trial.awaitsWatch ? watchTime(trial, among) : 0)
}

function usualRound({ effort, case: { surveyed } }: Trial): number {
  return effort.round || (surveyed?.round ?? 0)
}

function watchTime({ span, next, effort }: Trial, among: number): number {
  return ((next.watch === 'both' ? 2 : 1 + YARDSTICK) * span) / MILLISECOND / Math.min(among, effort.lanes)
}

function pairsToDecide({ judged, rule, pairs: { length: taken } }: Trial): number {
  const { ratio = 1, spread: seen = 0 } = judged ?? {}
  const degrees = Math.max(0, taken - 1)
  const spread = Math.sqrt((degrees * seen ** 2 + USUAL_SPREAD ** 2) / (degrees + 1))
  const [change, limit] = [Math.log(ratio), Math.log1p(rule.threshold)]
  // An estimate that is within its error of the threshold may well move away from it.
  const doubt = spread / Math.sqrt(Math.max(1, taken))
  let pairs = Math.max(taken, change > limit ? FEWEST_PAIRS : ENOUGH_PAIRS)
  for (; pairs < HORIZON; pairs += 1 + (pairs >> 3)) {
    const { own, alarm } = marginsOf(pairs, spread, rule)
    if (Math.abs(change) > limit ? alarm < Math.abs(change) : own < Math.max(limit - change, doubt)) break
  }
  return pairs
}
