// How long a case will probably still take. It steers the order of work and the time shown, never a verdict.
import { MILLISECOND } from '../io/clock.js'
import type { Reading } from '../model/case.js'
import type { Pair } from '../model/pair.js'
import { YARDSTICK } from '../model/protocol.js'
import { ENOUGH_PAIRS, FEWEST_PAIRS } from '../verdict/constants.js'
import { marginsOf } from '../verdict/paired/sequential.js'
import type { Trial } from '../verdict/paired/trial.js'
import { mean, sum } from '../verdict/summary.js'

/** What one pair of a real benchmark usually strays by. It weighs as one pair, so that two alike promise little. */
const USUAL_SPREAD = 0.03
/** Beyond this many pairs, one hopeless case is as good as another. */
const HORIZON = 1000

/** Shares out the milliseconds of a round. What no reading accounts for went on starting it. */
export function noteEffort(round: Map<Trial, Pair<Reading>[]>, time: number): void {
  const workOf = (pairs: Pair<Reading>[]): number =>
    mean(pairs.map(({ base, head }) => (base.spent ?? NaN) + (head.spent ?? NaN))) / MILLISECOND ||
    time / round.size
  const work = sum([...round.values()].map(workOf))
  const scale = Math.min(1, time / work) || 0
  for (const [{ effort, spot }, pairs] of round) {
    effort.total += (time * workOf(pairs)) / work || 0
    if (!spot) Object.assign(effort, { round: scale * workOf(pairs), lanes: pairs.length || 1 })
    effort.start = Math.max(0, time - work)
  }
}

/** Milliseconds. `among` is the number of open cases, whose watches share the cores. */
export function nextRoundOf(trial: Trial, among: number): number {
  return usualRound(trial) + (trial.spot ? watchTime(trial, among) : 0)
}

/** Milliseconds, if its estimate so far is about right. */
export function timeToDecide(trial: Trial, among: number): number {
  return (
    roundsToDecide(trial) * usualRound(trial) +
    (trial.awaitsWatch && !trial.forgoesWatch ? watchTime(trial, among) : 0)
  )
}

export function roundsToDecide(trial: Trial): number {
  return Math.max(1, Math.ceil((pairsToDecide(trial) - trial.pairs.length) / trial.effort.lanes))
}

/** The milliseconds that starting one round of these takes, in all their runners. */
export function startOf(trials: readonly Trial[]): number {
  return sum(new Map(trials.map((trial) => [trial.case.runner, trial.effort.start])).values())
}

function usualRound({ effort, case: { surveyed } }: Trial): number {
  return effort.round || (surveyed?.round ?? 0)
}

function watchTime({ span, spot, effort }: Trial, among: number): number {
  return ((spot === 'head' ? 1 + YARDSTICK : 2) * span) / MILLISECOND / Math.min(among, effort.lanes)
}

function pairsToDecide({ judged, rule, pairs: { length: taken } }: Trial): number {
  const { ratio = 1, spread: seen = 0 } = judged ?? {}
  const degrees = Math.max(0, taken - 1)
  const spread = Math.sqrt((degrees * seen ** 2 + USUAL_SPREAD ** 2) / (degrees + 1))
  const [change, limit] = [Math.log(ratio), Math.log1p(rule.threshold)]
  // Most cases have not changed, so an estimate inside the threshold is believed only beyond its error.
  const likely = Math.max(0, change - spread / Math.sqrt(Math.max(1, taken)))
  let pairs = Math.max(taken, change > limit ? FEWEST_PAIRS : ENOUGH_PAIRS)
  for (; pairs < HORIZON; pairs += 1 + (pairs >> 3)) {
    const { own, alarm } = marginsOf(pairs, spread, rule)
    if (Math.abs(change) > limit ? alarm < Math.abs(change) : own < limit - likely) break
  }
  return pairs
}
