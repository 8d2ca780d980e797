import type { Warning } from '../../errors.js'
import type { Profile } from '../../profile/model.js'
import { Origin, originsOf, stacksWith } from '../../profile/origin.js'
import { stackCosts } from '../../profile/stacks.js'
import type { Estimate } from './sequential.js'

const ENOUGH_PAIRS = 8

const percent = (fraction: number): string => `${Number((fraction * 100).toPrecision(2))}%`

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
export function waitingAdvice(addedNanoseconds: number): Warning {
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
