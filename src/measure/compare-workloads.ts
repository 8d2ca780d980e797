import { HotdiffError, uniqueWarnings } from '../errors.js'
import type { Counters, Profile } from '../profile/model.js'
import { stackCosts } from '../profile/stacks.js'
import { mergeProfiles } from '../profile/transform.js'
import { chooseSampler } from '../record/choose.js'
import { argvOf } from '../record/launch.js'
import { resolveSampling } from '../record/options.js'
import { inconclusiveAdvice, startUpAdvice, waitingAdvice } from '../verdict/advice.js'
import { blame } from '../verdict/blame.js'
import { withProfiles, type Comparison, type Side, type Suspect } from '../verdict/result.js'
import { median, trimmedMean } from '../verdict/summary.js'
import type { Judged } from '../verdict/timing.js'
import { findCause } from './cause.js'
import { resolveLimits, type CompareOptions } from './options.js'
import type { Pair } from './schedules/pair.js'
import { checkSchedule } from './schedules/choose.js'
import { Session } from './session.js'
import { withSources } from './suspect-source.js'
import { labelOf, type Run, type Workload } from './workload.js'

export async function compareWorkloads(
  workloads: Pair<Workload>,
  options: CompareOptions,
): Promise<Comparison> {
  const limits = resolveLimits(options)
  const sampling = resolveSampling(options)
  argvOf(workloads.base.command)
  argvOf(workloads.head.command)
  checkSchedule(options)
  chooseSampler(sampling)

  const name = options.name ?? labelOf(workloads.head)
  const session = new Session(workloads, { ...options, event: sampling.event, name }, limits)
  const alone = await session.warmUp()
  if (sampling.event === 'alloc' && Math.min(alone.base.samples.length, alone.head.samples.length) === 0) {
    throw new HotdiffError(
      'too-few-samples',
      `No allocations were seen in "${name}". Only Node programs report them.`,
    )
  }
  const judged = await session.measure()
  const { suspects, pairs } = await explain(session, judged, alone, sampling.event, limits.threshold)
  const profiles = {
    base: mergeProfiles(pairs.map((pair) => pair.base)),
    head: mergeProfiles(pairs.map((pair) => pair.head)),
  }

  const { verdict, ratio, interval, detectable, metric, observations } = judged
  const side = (which: keyof Pair): Side => ({
    label: labelOf(workloads[which]),
    cost: trimmedMean(observations.map((observation) => observation[which])).mean,
    counters: { ...perRun(profiles[which]), ...typicalCounters(session.pairs.map((pair) => pair[which])) },
  })
  const warnings = [
    ...(verdict === 'inconclusive'
      ? [inconclusiveAdvice(judged, observations.length, limits.threshold, limits.budget)]
      : []),
    ...session.warnings,
    ...(verdict === 'slower' && waitsMore(session) ? [waitingAdvice(growth(session, 'waitTime'))] : []),
    ...(metric === 'cpu' ? startUpAdvice(alone.head) : []),
    // What weakens the profiles matters only to the suspects.
    ...pairs
      .at(-1)!
      .head.warnings.filter(({ code }) => verdict === 'slower' || code === 'no-hardware-counters'),
  ]
  const { root, cwd } = workloads.head
  return withProfiles(
    {
      name,
      verdict,
      ratio,
      interval,
      pairs: observations.length,
      suspects: withSources(suspects, root ?? options.root ?? cwd ?? '.'),
      warnings: uniqueWarnings(warnings),
      method: session.schedule,
      metric,
      unit: metric === 'alloc' ? 'bytes' : 'nanoseconds',
      threshold: limits.threshold,
      confidence: limits.confidence,
      detectable,
      sampler: profiles.head.info.sampler,
      base: side('base'),
      head: side('head'),
      observations,
    },
    profiles,
  )
}

/** Gets the profiles for the report and, if the head looks slower, the suspects. */
async function explain(
  session: Session,
  { verdict, ratio, observations }: Judged,
  alone: Pair<Profile>,
  asked: CompareOptions['event'],
  threshold: number,
): Promise<{ suspects: Suspect[]; pairs: Pair<Profile>[] }> {
  const slowdown = { ratio, baseCost: trimmedMean(observations.map(({ base }) => base)).mean }
  const looksSlower =
    verdict === 'slower' || (verdict === 'inconclusive' && ratio > 1 + threshold && observations.length >= 4)
  if (asked === 'alloc')
    return { suspects: looksSlower ? blame(session.profiles, slowdown) : [], pairs: session.profiles }

  const typical = (of: (pair: Pair) => number): number => trimmedMean(session.pairs.map(of)).mean
  const event = asked === 'cpu' && looksSlower && waitsMore(session) ? 'wall' : asked
  if (verdict !== 'slower' && !session.hasTime()) return { suspects: [], pairs: [alone] }
  if (!looksSlower) return { suspects: [], pairs: [await session.sample(event, true)] }

  const sampledCost = (run: Run): number => run.cpuTime + (event === 'wall' ? run.waitTime : 0)
  const inTurn = session.schedule === 'alternate'
  return findCause({
    ...slowdown,
    sample: (inlining) => session.sample(event, inlining),
    hasTime: () => session.hasTime(),
    mayHideInlined:
      alone.head.info.sampler !== 'v8' && alone.head.frames.some((frame) => frame.kind === 'js'),
    sampledRatio: inTurn ? typical(({ base, head }) => sampledCost(head) / sampledCost(base)) : undefined,
  })
}

function growth({ pairs }: Session, time: 'cpuTime' | 'waitTime'): number {
  return trimmedMean(pairs.map(({ base, head }) => head[time] - base[time])).mean
}

function waitsMore(session: Session): boolean {
  return growth(session, 'waitTime') > Math.abs(growth(session, 'cpuTime'))
}

/** The counters that only a sampled run has. */
function perRun(profile: Profile): Counters {
  const { counters = {}, operations = 1 } = profile.info
  const names = (['gcTime', 'instructions', 'cycles'] as const).filter((name) => name in counters)
  return stackCosts(profile).totalCount > 0
    ? Object.fromEntries(names.map((name) => [name, counters[name]! / operations]))
    : {}
}

function typicalCounters(runs: Run[]): Counters {
  const names = Object.keys(runs[0].counters) as (keyof Counters)[]
  return Object.fromEntries(names.map((name) => [name, median(runs.map((run) => run.counters[name] ?? 0))]))
}
