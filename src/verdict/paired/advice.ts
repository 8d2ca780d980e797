// The warnings that accompany a paired verdict.
import type { Warning } from '../../errors.js'
import { SIDES, type SideName } from '../../model/pair.js'
import type { Profile } from '../../profile/model.js'
import { Origin, originsOf, stacksWith } from '../../profile/origin.js'
import { stackCosts } from '../../profile/stacks.js'
import { ENOUGH_PAIRS, FEWEST_PAIRS, JIT_ALLOWANCE } from '../constants.js'
import { median } from '../summary.js'
import { widthOf, type Estimate } from './sequential.js'
import type { Trial } from './trial.js'

/** A pair whose ratio is this many times the median counts as an outlier. */
const OUTLIER = 1.5
/** Nanoseconds. In a shorter call, the overhead of calling is a notable part of the time. */
const BRIEFEST_CALL = 20

const CODE = { base: 'old', head: 'new' }

const JIT_BIAS: Warning = {
  code: 'jit-bias',
  message: `In one process the JIT can favour either function by up to ${JIT_ALLOWANCE * 100}%, and the interval allows for that. For a narrower one, raise the budget, or give compare() two module paths and an export.`,
}

const CALL_OVERHEAD: Warning = {
  code: 'call-overhead',
  message: `A call takes under ${BRIEFEST_CALL} ns, a few of which are the call itself, so the ratio understates the difference. Do more work in each call.`,
}

const LOST_PARALLELISM: Warning = {
  code: 'less-parallel',
  message:
    'The head takes longer for about the same CPU time. Look for work that no longer runs in parallel, or a new wait.',
}

const UNSETTLED: Warning = {
  code: 'unsettled',
  message:
    'Its cost kept changing for as long as it was called, so the costs shown hold only for that stretch. Look for state that grows from call to call, or set the warm-up yourself.',
}

export const NO_WARM_UP: Warning = {
  code: 'no-warm-up',
  message:
    'The warm-up applies only to functions that hotdiff calls again and again. This workload ran without one, from its start each time.',
}

const NO_LONG_RUN: Warning = {
  code: 'not-watched',
  message:
    'There was no time to run it for as long as its harness would, so a rare or late cost is not ruled out. Raise the budget.',
}

const LONG_PAIRS: Warning = {
  code: 'uneven-cost',
  message:
    'Some of its cost comes rarely or late, as with a periodic flush or a cache that fills. So it was judged on long runs.',
}

const percent = (fraction: number): string => `${Number((fraction * 100).toPrecision(2))}%`

/** The warnings for a concluded trial. */
export function adviceOn(trial: Trial): Warning[] {
  if (trial.pairs.length === 0 || trial.metric.exact) return []
  const { kind, runner, profiles } = trial.case
  const { verdict, metric, ratio } = trial.judged!
  const advice = [...(trial.isBiased ? [JIT_BIAS] : []), ...cutOff(trial), ...outliers(trial)]
  if (trial.lacksPrecision && !trial.notJudged) advice.push(imprecise(trial))
  if (isUnsettled(trial)) advice.push(UNSETTLED)
  if (trial.needsLongRun && verdict !== 'slower' && !trial.notJudged) advice.push(NO_LONG_RUN)
  if (trial.probes.longRun) advice.push(LONG_PAIRS)
  if (trial.emptySides.length > 0) advice.push(optimisedAway(trial.emptySides))
  const cheaper = median(trial.pairs.map(({ base }) => base.values.time)) * Math.min(1, ratio)
  if (runner.method === 'in-process' && cheaper < BRIEFEST_CALL) advice.push(CALL_OVERHEAD)
  if (kind !== 'process') return advice
  if (verdict === 'slower' && trial.waitsMore)
    advice.push(waitingAdvice(trial.growth(({ waiting }) => waiting!)))
  else if (verdict === 'slower' && runner.method === 'sliced') {
    const grown = trial.growth(({ time }) => Math.log(time))
    if (trial.growth(({ cpu, time }) => Math.log(cpu ?? time)) < grown / 3) advice.push(LOST_PARALLELISM)
  }
  // If a change was detected despite Node's start-up time, advice about that time is not needed.
  if (metric !== 'cpu' || typeof profiles !== 'object' || /slower|faster/.test(verdict)) return advice
  return [...advice, ...startUpAdvice(profiles.head, median(trial.pairs.map(({ head }) => head.values.cpu!)))]
}

/**
 * Whether most warm-ups failed to settle. A busy machine can disturb one, but not most. The long runs are
 * also checked on their own, since only they may be long enough to show it.
 */
function isUnsettled({ pairs }: Trial): boolean {
  const mostly = (some: Trial['pairs']): boolean =>
    2 * some.filter(({ base, head }) => base.isUnsettled || head.isUnsettled).length > some.length
  return mostly(pairs) || mostly(pairs.filter(({ head }) => head.inLongRun))
}

function cutOff({ pairs }: Trial): Warning[] {
  return SIDES.filter((side) => pairs.some((pair) => pair[side].isCut)).map((side) => ({
    code: 'cut-off',
    message: `The ${CODE[side]} code was stopped while it was still running at many times the other's cost, so it costs more than is shown. To let it finish, set a timeout.`,
  }))
}

function imprecise({ judged, rule, pairs }: Trial): Warning {
  const message = `After ${pairs.length} pairs the interval is ${percent(widthOf(judged!))} wide, not the ${percent(rule.precision!)} that was asked for. Raise the budget, or include fewer benchmarks.`
  return { code: 'imprecise', message }
}

function outliers({ judged }: Trial): Warning[] {
  const ratios = judged!.observations.map(({ base, head }) => head / base)
  const usual = median(ratios)
  const slow = ratios.filter((ratio) => ratio > OUTLIER * usual)
  // If the old code has as many outliers, the cause is the machine or the JIT.
  const quick = ratios.filter((ratio) => ratio < usual / OUTLIER)
  if (slow.length <= quick.length || ratios.length < FEWEST_PAIRS || judged!.verdict === 'same') return []
  const worst = Number((Math.max(...slow) / usual).toPrecision(2))
  const message = `In ${slow.length} of ${ratios.length} pairs the new code took far longer than in the others, up to ${worst} times. They count in full. Look for what differs from run to run, such as a seed or a race.`
  return [{ code: 'slow-at-times', message }]
}

function optimisedAway(sides: SideName[]): Warning {
  const where = sides.length === 2 ? 'It' : `In the ${CODE[sides[0]]} code, it`
  const message = `${where} costs no more than an empty call, so its work was probably optimised away. Return its result, or store it outside the benchmark.`
  return { code: 'optimised-away', message }
}

/** Says what an inconclusive run could have detected, and what to change. `budget` is in milliseconds. */
export function inconclusiveAdvice(
  estimate: Estimate,
  pairs: number,
  threshold: number,
  budget: number,
): Warning {
  const seconds = (factor: number): string => `${Math.ceil((budget * factor) / 1000)}s`
  const ran = `The budget ran out after ${pairs} ${pairs === 1 ? 'pair' : 'pairs'}`
  if (pairs < FEWEST_PAIRS) {
    const advice = `Raise it to ${seconds((ENOUGH_PAIRS + 3) / pairs)}, or shorten the workload.`
    return {
      code: 'inconclusive',
      message: `${ran}, too few to detect a change of any likely size. ${advice}`,
    }
  }
  const margin = Math.log(estimate.interval[1] / estimate.ratio)
  const limit = Math.log1p(threshold)
  const advice =
    margin < 0.6 * limit
      ? `The change is close to the ${percent(threshold)} threshold itself; move the threshold to decide it.`
      : `Raise the budget to about ${seconds(Math.min(20, Math.max(2, (margin / (0.6 * limit)) ** 2)))}, ` +
        'raise the threshold, or shorten the workload so that more pairs fit.'
  return {
    code: 'inconclusive',
    message: `${ran}. A slowdown of ${percent(estimate.detectable)} or more would have been detected. ${advice}`,
  }
}

/** A wait in the event loop has no function on its stack, so it may cause a slowdown that has no suspect. */
function waitingAdvice(addedNanoseconds: number): Warning {
  const added = Number((addedNanoseconds / 1e6).toPrecision(2))
  const message = `The head waits about ${added} ms longer each run. Look for a new sleep, timer, lock or I/O.`
  return { code: 'added-waiting', message }
}

/**
 * Warns if most of a process's time is Node starting up, which dilutes any change. `cpuTime` comes from an
 * unsampled run, since the sampled one also had to start hotdiff's agent.
 */
function startUpAdvice(profile: Profile, cpuTime: number): Warning[] {
  const origins = originsOf(profile)
  if (profile.event !== 'cpu-clock' || !origins.includes(Origin.node)) return []
  const outside = new Set(profile.frames.filter((_, id) => origins[id] >= Origin.library))
  const working = stacksWith(profile, (frame) => outside.has(frame))
  const { period } = stackCosts(profile)
  const share = period.reduce((total, cost, stack) => total + cost * working[stack], 0) / cpuTime
  if (!(share < 0.3)) return []
  const message =
    `Only ${percent(share)} of the run is the workload's own code. The rest, mostly Node starting, dilutes ` +
    'any change. Give the workload more to do.'
  return [{ code: 'short-workload', message }]
}
