// How long a case will probably still take. It steers the order of work and the time shown, never a verdict.
import { MILLISECOND } from '../../io/clock.js'
import type { Reading } from '../../model/case.js'
import type { Outlook } from '../../model/outlook.js'
import type { Pair } from '../../model/pair.js'
import { YARDSTICK } from '../../model/protocol.js'
import { ENOUGH_PAIRS, FEWEST_PAIRS, PLAIN } from '../constants.js'
import { mean, sum } from '../summary.js'
import { marginsOf, mayBeSlower, widthOf } from './sequential.js'
import type { Trial } from './trial.js'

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

/** If its estimate so far is about right. `among` is the number of open cases, whose watches share the cores. */
export function outlookOf(trial: Trial, among: number): Outlook {
  const { effort, spot, span, pairs } = trial
  const { runner, surveyed } = trial.case
  const round = effort.round || (surveyed?.round ?? 0)
  const watch = ((spot === 'head' ? 1 + YARDSTICK : 2) * span) / MILLISECOND / Math.min(among, effort.lanes)
  const rounds = Math.max(1, Math.ceil((pairsToDecide(trial) - pairs.length) / effort.lanes))
  return {
    state: stateOf(trial),
    pairs: pairs.length,
    next: round + (spot ? watch : 0),
    toDecide: rounds * round + (trial.awaitsWatch && !trial.forgoesWatch ? watch : 0),
    rounds,
    start: effort.start,
    runner,
  }
}

function stateOf(trial: Trial): Outlook['state'] {
  const { judged, rule, pairs, spot, lacksPrecision } = trial
  const { surveyed, isReportOnly } = trial.case
  if (lacksPrecision && judged!.verdict !== 'inconclusive') return 'doubtful'
  // Nobody waits for what fails no run.
  if (isReportOnly && !lacksPrecision && pairs.length >= FEWEST_PAIRS) return 'calm'
  // The survey's calls are few and cold, so they must show more.
  const [ratio, leaning, plain] = judged
    ? [judged.ratio, 1 + rule.threshold, PLAIN.factor]
    : [surveyed?.ratio ?? 1, PLAIN.factor, PLAIN.factor ** 2]
  if (ratio > leaning) return ratio > plain ? 'plain' : 'leaning'
  if (pairs.length < FEWEST_PAIRS || spot) return 'unseen'
  return judged!.verdict !== 'inconclusive' || lacksPrecision || mayBeSlower(judged!, rule.threshold)
    ? 'doubtful'
    : 'calm'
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
    const interval: [number, number] = [ratio / Math.exp(own), ratio * Math.exp(own)]
    if (widthOf({ ratio, interval }) > (rule.precision ?? Infinity)) continue
    if (Math.abs(change) > limit ? alarm < Math.abs(change) : own < limit - likely) break
  }
  return pairs
}
