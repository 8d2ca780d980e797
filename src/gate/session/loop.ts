// The one measuring loop: rounds of pairs until every benchmark is decided, then the suspects of the slower.
import { HotdiffError } from '../../errors.js'
import { now } from '../../io/clock.js'
import type { Cost } from '../../verdict/paired/timing.js'
import type { Comparison } from '../../verdict/result.js'
import { findCauses, type Search } from './cause.js'
import { comparisonOf } from './comparison.js'
import { makeExtraRuns } from './extra-runs.js'
import { resolveLimits, type CompareOptions, type Progress } from '../../run/options.js'
import type { Pair } from '../../run/schedules/pair.js'
import { observeInEachLane, type Source } from '../../run/source.js'
import { TimePlan } from '../../plan/time-plan.js'
import { Trial } from '../../verdict/paired/trial.js'

/** As the reason of an abort, it has the loop give what it knows so far rather than throw. */
export const INTERRUPTION: HotdiffError = new HotdiffError(
  'interrupted',
  'Stopped before anything was measured.',
)

/** In nanoseconds. The budget counts from `began`. */
export interface Clock {
  now: () => number
  began: number
}

type Options = CompareOptions & { name: string }

export async function measure(
  sources: readonly Source[],
  options: Options,
  clock: Clock = { now, began: now() },
): Promise<Comparison[]> {
  const limits = resolveLimits(options)
  const count = sources.reduce((total, { benchmarks }) => total + benchmarks.length, 0)
  const plan = new TimePlan(options.budget, count, clock.now, clock.began)
  const rule = {
    ...limits,
    suiteSize: limits.suiteSize * count,
    deadlines: plan.deadlines,
    settleFor: options.settleFor,
  }
  const trials = sources.flatMap((source) => source.benchmarks.map((each) => new Trial(each, source, rule)))
  const show = (phase: Progress['phase']): void => {
    options.signal?.throwIfAborted()
    options.onProgress?.(progressOf(options.name, phase, trials, plan))
  }

  const searches = new Map<Trial, Search>()
  let interrupted = false
  try {
    while (trials.some(({ open }) => open)) {
      show('measuring')
      await runRound(trials, plan)
    }
    await findCauses(trials, searches, plan, () => show('finding the cause'))
    await makeExtraRuns(trials, searches, plan, () => show('finding the cause'))
  } catch (error) {
    // A terminal's Ctrl-C reaches the workloads too, so any error may be its doing.
    interrupted = options.signal?.reason === INTERRUPTION
    if (!interrupted) throw error
    if (!trials.some(({ judged }) => judged)) throw INTERRUPTION
  }
  const results: Comparison[] = []
  for (const trial of trials) {
    results.push(
      await comparisonOf(trial, searches.get(trial), {
        options,
        spent: options.budget ?? plan.elapsed,
        interrupted,
      }),
    )
  }
  return results
}

async function runRound(trials: Trial[], plan: TimePlan): Promise<void> {
  const began = plan.elapsed
  const observed = new Map<Trial, Pair<Cost>[]>()
  const sources = new Set(trials.filter(({ open }) => open).map(({ source }) => source))
  for (const source of sources) await observe(source, trials, observed)
  plan.roundTime = plan.elapsed - began
  plan.longestRound = Math.max(plan.longestRound, plan.roundTime)

  const due = plan.isDue([...sources][0].causeTime)
  const extended = due && plan.extend()
  const scarce = observed.size > 1 && plan.isScarce
  for (const [trial, pairs] of observed) trial.add(pairs, { due, overtime: plan.isOvertime, scarce })
  const left = [...observed.keys()].filter(({ open }) => open)
  const goesOn = extended && plan.allows((plan.roundTime * left.length) / observed.size)
  if (due && !goesOn) for (const trial of left) trial.open = false
}

async function observe(source: Source, trials: Trial[], observed: Map<Trial, Pair<Cost>[]>): Promise<void> {
  const own = trials.filter((trial) => trial.source === source)
  for (;;) {
    const open = own.filter((trial) => trial.open)
    try {
      const lanes = await observeInEachLane(
        source,
        open.map(({ name }) => name),
      )
      for (const trial of open)
        observed.set(
          trial,
          lanes.flatMap((costs) => costs.get(trial.name) ?? []),
        )
      return
    } catch (error) {
      if (!source.recover?.(error)) throw error
      for (const trial of own) trial.restart()
    }
  }
}

function progressOf(name: string, phase: Progress['phase'], trials: Trial[], plan: TimePlan): Progress {
  const pairs = Math.max(...trials.map(({ judged }) => judged?.observations.length ?? 0))
  const common = { name, phase, pairs, elapsed: plan.elapsed, budget: plan.deadline }
  if (trials.length > 1) {
    const remaining = trials.filter(({ open }) => open).length
    return { ...common, decided: trials.length - remaining, remaining }
  }
  const { judged } = trials[0]
  return judged && pairs >= 3 ? { ...common, ratio: judged.ratio, interval: judged.interval } : common
}
