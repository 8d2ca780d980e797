import type { Warning } from '../../errors.js'
import type { SideName } from '../../model/pair.js'
import type { Profile } from '../../profile/model.js'
import { Origin, originsOf, stacksWith } from '../../profile/origin.js'
import { stackCosts } from '../../profile/stacks.js'
import { JIT_ALLOWANCE } from '../constants.js'
import { median } from '../summary.js'
import type { Estimate } from './sequential.js'
import type { Trial } from './trial.js'

const ENOUGH_PAIRS = 8
/** Nanoseconds. */
const BRIEFEST_CALL = 20

const JIT_BIAS: Warning = {
  code: 'jit-bias',
  message: `In one process the JIT can favour either function by up to ${JIT_ALLOWANCE * 100}%, so a smaller change is never called slower or faster. To see one, give compare() two module paths and an export: it then uses fresh processes.`,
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

const percent = (fraction: number): string => `${Number((fraction * 100).toPrecision(2))}%`

/** What a reader should know of a concluded trial, beside its verdict. */
export function adviceOn(trial: Trial): Warning[] {
  if (trial.pairs.length === 0 || trial.metric.exact) return []
  const { kind, runner, profiles } = trial.case
  const { verdict, metric, ratio } = trial.judged!
  const advice = trial.isBiased ? [JIT_BIAS] : []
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
  if (metric !== 'cpu' || typeof profiles !== 'object') return advice
  return [...advice, ...startUpAdvice(profiles.head, median(trial.pairs.map(({ head }) => head.values.cpu!)))]
}

function optimisedAway(sides: SideName[]): Warning {
  const where = sides.length === 2 ? 'It' : `In the ${sides[0] === 'base' ? 'old' : 'new'} code, it`
  const message = `${where} costs no more than an empty call, so its work was probably optimised away. Return its result, or store it outside the benchmark.`
  return { code: 'optimised-away', message }
}

/** What an inconclusive run could have seen, and what to change. `budget` is in milliseconds. */
export function inconclusiveAdvice(
  estimate: Estimate,
  pairs: number,
  threshold: number,
  budget: number,
): Warning {
  const seconds = (factor: number): string => `${Math.ceil((budget * factor) / 1000)}s`
  const ran = `The budget ran out after ${pairs} ${pairs === 1 ? 'pair' : 'pairs'}`
  if (pairs < 4) {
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

/** A wait in the event loop has no function on its stack, so it can be the cause and yet no suspect. */
function waitingAdvice(addedNanoseconds: number): Warning {
  const added = Number((addedNanoseconds / 1e6).toPrecision(2))
  const message = `The head waits about ${added} ms longer each run. Look for a new sleep, timer, lock or I/O.`
  return { code: 'added-waiting', message }
}

/**
 * Warns when most of a Node process's time is Node starting, which dilutes any change. `cpuTime` is that
 * of a plain run, since the sampled one also started hotdiff's agent.
 */
export function startUpAdvice(profile: Profile, cpuTime: number): Warning[] {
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
