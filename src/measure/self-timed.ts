import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { deserialize } from 'node:v8'
import { codeOf, uniqueWarnings, type Warning } from '../errors.js'
import { MILLISECOND, now } from '../io/clock.js'
import { makeScratch } from '../io/scratch.js'
import { mergeProfiles } from '../profile/transform.js'
import { hasLauncher } from '../record/launch.js'
import { resolveSampling } from '../record/options.js'
import { inconclusiveAdvice } from '../verdict/advice.js'
import { blame } from '../verdict/blame.js'
import { withProfiles, type Comparison } from '../verdict/result.js'
import { judge, type Estimate } from '../verdict/sequential.js'
import { median } from '../verdict/summary.js'
import { resolveLimits, type CompareOptions } from './options.js'
import { runPair, type Pair, type Schedule } from './schedules/pair.js'
import { alternateBecause, checkSchedule, isSteady, mayFallBack } from './schedules/choose.js'
import { SIDE_VARIABLE, type Side, type Timed } from './side/protocol.js'
import { withSources } from './suspect-source.js'
import { labelOf, type Workload } from './workload.js'

/** A single timing cannot tell a change this small from a collection or a compilation that moved. */
const SINGLE_TIMING = { briefest: 5 * MILLISECOND, blur: 2 * MILLISECOND }
/** Profiles are kept from this many pairs. */
const PROFILED_PAIRS = 12

interface Entry {
  costs: Comparison['observations']
  profiles: Pair<Timed['profile']>[]
  threshold: number
  estimate?: Estimate
}

export interface SelfTimedResults {
  comparisons: Comparison[]
  /** Names that only one side had, and names too brief to judge. */
  unpaired: string[]
  tooBrief: string[]
}

/**
 * Compares two commands that time their own work, each under any number of names. So start-up is
 * left out, and every name gets a verdict from the same pairs of processes.
 */
export async function compareSelfTimed(
  workloads: Pair<Workload>,
  options: CompareOptions & { name: string },
): Promise<SelfTimedResults> {
  const limits = resolveLimits(options)
  checkSchedule(options)
  const bytes = resolveSampling(options).event === 'alloc'
  const warnings: Warning[] = []
  let schedule: Schedule = options.schedule === 'alternate' || !hasLauncher() ? 'alternate' : 'concurrent'
  if (schedule === 'alternate' && options.schedule !== 'alternate') warnings.push(alternateBecause('system'))
  const entries = new Map<string, Entry>()
  const [unpaired, tooBrief] = [new Set<string>(), new Set<string>()]
  const began = now()
  const elapsed = (): number => (now() - began) / MILLISECOND

  for (let index = 0, done = false; !done; index++) {
    const { name, onProgress } = options
    onProgress?.({ name, phase: 'measuring', pairs: index, elapsed: elapsed(), budget: limits.budget })
    const before = elapsed()
    const run = (): Promise<Pair<Map<string, Timed>>> =>
      timePair(workloads, index, schedule, { ...options, timeout: limits.timeout })
    const pair = await run().catch((error: unknown) => {
      if (codeOf(error) !== 'workload-failed' || !mayFallBack(options, schedule)) throw error
      schedule = 'alternate'
      warnings.push(alternateBecause('conflict'))
      return run()
    })

    for (const name of new Set([...pair.base.keys(), ...pair.head.keys()])) {
      const [base, head] = [pair.base.get(name), pair.head.get(name)]
      if (!base || !head) unpaired.add(name)
      else if (
        !entries.has(name) &&
        !head.repeated &&
        Math.max(base.cost, head.cost) < SINGLE_TIMING.briefest
      )
        tooBrief.add(name)
      else if (!tooBrief.has(name)) observe(entries, name, { base, head }, limits.threshold)
    }
    const last = 2 * elapsed() - before > limits.budget
    const open = [...entries.values()].filter((entry) => !isDecided(entry))
    for (const entry of open) {
      const rule = { ...limits, threshold: entry.threshold, suiteSize: limits.suiteSize * entries.size }
      entry.estimate = judge(
        entry.costs.map(({ base, head }) => Math.log((head || 1) / (base || 1))),
        rule,
        last,
      )
    }
    done = last || open.every(isDecided)
  }

  const comparisons = [...entries].map(([name, { costs, profiles, threshold, estimate }]) => {
    const [baseCost, headCost] = [
      median(costs.map((cost) => cost.base)),
      median(costs.map((cost) => cost.head)),
    ]
    const merged = {
      base: mergeProfiles(profiles.map((pair) => pair.base)),
      head: mergeProfiles(profiles.map((pair) => pair.head)),
    }
    const suspects =
      estimate!.verdict === 'slower' ? blame(profiles, { ratio: estimate!.ratio, baseCost }) : []
    const comparison: Comparison = {
      name,
      ...estimate!,
      pairs: costs.length,
      suspects: withSources(suspects, workloads.head.root ?? workloads.head.cwd ?? '.'),
      warnings: uniqueWarnings([
        ...warnings,
        ...(estimate!.verdict === 'inconclusive'
          ? [inconclusiveAdvice(estimate!, costs.length, threshold, limits.budget)]
          : []),
        ...merged.head.warnings,
      ]),
      method: schedule,
      metric: bytes ? 'alloc' : process.platform === 'linux' ? 'cpu+waiting' : 'wall',
      unit: bytes ? 'bytes' : 'nanoseconds',
      threshold,
      confidence: limits.confidence,
      sampler: merged.head.info.sampler,
      base: { label: labelOf(workloads.base), cost: baseCost },
      head: { label: labelOf(workloads.head), cost: headCost },
      observations: costs,
    }
    return withProfiles(comparison, merged)
  })
  return {
    comparisons,
    unpaired: [...unpaired].filter((name) => !entries.has(name)),
    tooBrief: [...tooBrief],
  }
}

function isDecided({ estimate }: Entry): boolean {
  return estimate !== undefined && estimate.verdict !== 'inconclusive'
}

function observe(
  entries: Map<string, Entry>,
  name: string,
  { base, head }: Pair<Timed>,
  threshold: number,
): void {
  const blur = head.repeated ? 0 : Math.ceil((100 * SINGLE_TIMING.blur) / base.cost) / 100
  const entry = entries.get(name) ?? { costs: [], profiles: [], threshold: Math.max(threshold, blur) }
  entries.set(name, entry)
  if (entry.profiles.length < PROFILED_PAIRS) entry.profiles.push({ base: base.profile, head: head.profile })
  if (!isDecided(entry)) entry.costs.push({ base: base.cost, head: head.cost })
}

async function timePair(
  workloads: Pair<Workload>,
  index: number,
  schedule: Schedule,
  options: CompareOptions,
): Promise<Pair<Map<string, Timed>>> {
  const { sampler, event, frequency, timeout, signal } = options
  const scratch = makeScratch()
  const folder = scratch.path
  const told = (side: Side['side']): Workload => {
    const workload = workloads[side]
    const sampling = { sampler, event, frequency, root: workload.root ?? options.root ?? workload.cwd }
    const about: Side = { folder, side, together: schedule === 'concurrent', sampling }
    return { ...workload, env: { ...workload.env, [SIDE_VARIABLE]: JSON.stringify(about) } }
  }
  const timesOf = (side: Side['side']): Map<string, Timed> => {
    const files = readdirSync(folder).filter((file) => file.startsWith(side) && file.endsWith('.times'))
    const times = files.flatMap((file) => deserialize(readFileSync(join(folder, file))) as Timed[])
    return new Map(times.map((timed) => [timed.name, timed]))
  }
  try {
    await runPair(told('base'), told('head'), {
      index,
      schedule,
      timeout,
      signal,
      steadyJit: isSteady(options, schedule),
    })
    return { base: timesOf('base'), head: timesOf('head') }
  } finally {
    scratch.remove()
  }
}
