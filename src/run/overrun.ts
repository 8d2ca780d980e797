// Stops a side that takes many times as long as the other, since the slowdown is already clear. If the user set a
// timeout, nothing is stopped before it.
import { MILLISECOND } from '../io/clock.js'
import { onBoth, type Pair } from '../model/pair.js'
import { declaredOf, ofType, placeOf, type Timed } from '../model/protocol.js'
import { Origin, originsOf, stacksWith } from '../profile/origin.js'
import { stackCosts } from '../profile/stacks.js'
import { PLAIN } from '../verdict/constants.js'
import type { CompareOptions } from './options.js'
import type { Surveyed } from './readers/reader.js'
import type { Run, Workload } from './workload/workload.js'

type Times = Pick<Run, 'wallTime' | 'cpuTime'>
/** How the other side ran in its survey. */
export type Usual = Times & Pick<Surveyed, 'reports'>
type Limits = Pick<Workload, 'cutAfter' | 'callLimits'>

/**
 * No run is stopped before these nanoseconds, which are worth spending on an exact ratio. A command's first run gets
 * longer, as it may have caches to fill.
 */
const PATIENCE = { usual: 3e9, firstRun: 10e9 }

/**
 * Limits for the head's survey. In a command with benchmarks each call is limited separately, so that the other
 * benchmarks still run.
 */
export function surveyLimits(base: Usual, { timeout }: CompareOptions): Limits {
  if (timeout !== undefined) return {}
  const timed = ofType(declaredOf(base.reports), 'timed')
  if (timed.length === 0) return { cutAfter: limitFor(base.wallTime, PATIENCE.firstRun) }
  return { callLimits: callLimitsOf(timed, base) }
}

/** Adds limits for the pairs of a whole command. */
export function limitedRuns(
  workloads: Pair<Workload>,
  alone: Pair<Run>,
  { timeout }: CompareOptions,
): Pair<Workload> {
  return onBoth((side) => {
    const { wallTime } = alone[side === 'base' ? 'head' : 'base']
    const overran = timeout === undefined && alone[side].wallTime > PLAIN.factor * wallTime
    return overran ? { ...workloads[side], cutAfter: limitFor(wallTime, PATIENCE.usual) } : workloads[side]
  })
}

/** Adds limits for the pairs of a command's benchmarks. */
export function limitedCalls(
  workloads: Pair<Workload>,
  benchmarks: Pair<Timed>[],
  { run }: Surveyed,
  { timeout }: CompareOptions,
): Pair<Workload> {
  return onBoth((side) => {
    const other = side === 'base' ? 'head' : 'base'
    const overran = benchmarks.filter((pair) => pair[side].spent > PLAIN.factor * pair[other].spent)
    const usual = overran.map((pair) => ({ ...pair[side], spent: pair[other].spent }))
    return timeout === undefined
      ? { ...workloads[side], callLimits: callLimitsOf(usual, run) }
      : workloads[side]
  })
}

/** Whether a stopped run spent most of its time in the project's own code, rather than in a build tool or waiting. */
export async function wasAtWork(run: Run): Promise<boolean> {
  const profile = await run.profile()
  const origins = originsOf(profile)
  const own = new Set(profile.frames.filter((_, id) => origins[id] === Origin.project))
  const working = stacksWith(profile, (frame) => own.has(frame))
  const { period, totalPeriod } = stackCosts(profile)
  const share = period.reduce((total, cost, stack) => total + cost * working[stack], 0) / totalPeriod
  return share > 1 / 2 && run.waitTime < run.wallTime / 2
}

function callLimitsOf(benchmarks: Timed[], { wallTime, cpuTime }: Times): Record<string, number> {
  const limits: Record<string, number> = {}
  for (const each of benchmarks) {
    // The limit is on wall time, which is longer on a busy machine.
    const limit = MILLISECOND * limitFor(each.spent * Math.max(1, wallTime / cpuTime), PATIENCE.usual)
    limits[placeOf(each)] = Math.max(limit, limits[placeOf(each)] ?? 0)
  }
  return limits
}

/** Returns milliseconds, from nanoseconds. The factor of two allows for the sides sharing a core. */
function limitFor(usual: number, least: number): number {
  return Math.max(least, 2 * PLAIN.factor * usual) / MILLISECOND
}
