// The one measuring loop: rounds of pairs until every case is decided, then the suspects of the slower.
import { HotdiffError } from '../../errors.js'
import { now } from '../../io/clock.js'
import type { Case, Problem, Reading, Runner } from '../../model/case.js'
import { metricOf } from '../../model/metric.js'
import type { Pair } from '../../model/pair.js'
import { TimePlan } from '../../plan/time-plan.js'
import { resolveSampling } from '../../record/options.js'
import { resolveLimits, type CompareOptions, type Progress } from '../../run/options.js'
import { retrying } from '../../run/retry.js'
import { Trial } from '../../verdict/paired/trial.js'
import type { Comparison } from '../../verdict/result.js'
import { comparisonOf, unreachedResult } from './comparison.js'
import { FollowUp } from './follow-up.js'
import { byRunner, pairsOf } from './round.js'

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

export async function measure(
  all: readonly Case[],
  options: CompareOptions & { name: string },
  clock: Clock = { now, began: now() },
): Promise<Comparison[]> {
  const limits = resolveLimits(options)
  const cases = all.filter(({ unreached }) => !unreached)
  const plan = new TimePlan(options.budget, cases.length, clock.now, clock.began)
  const rule = {
    ...limits,
    suiteSize: limits.suiteSize * cases.length,
    deadlines: plan.deadlines,
    settleFor: options.settleFor,
  }
  const trials = cases.map((each) => new Trial(each, metricOf(options), rule))
  const show = (phase: Progress['phase']): void => {
    options.signal?.throwIfAborted()
    options.onProgress?.(progressOf(options.name, phase, trials, plan))
  }
  let interrupted = false
  async function untilInterrupted(work: () => Promise<void>): Promise<void> {
    if (interrupted) return
    await work().catch((error: unknown) => {
      // A terminal's Ctrl-C reaches the workloads too, so any error may be its doing.
      interrupted = options.signal?.reason === INTERRUPTION
      if (!interrupted) throw error
      if (!trials.some(({ judged }) => judged)) throw INTERRUPTION
    })
  }

  const problems = new Map<Runner, Problem | undefined>()
  await untilInterrupted(async () => {
    while (trials.some(({ open }) => open)) {
      show('measuring')
      await runRound(trials, plan)
    }
    // A slowdown that was seen needs no proof that it could be.
    const passing = trials.filter(({ judged }) => judged && judged.verdict !== 'slower')
    for (const runner of byRunner(passing).keys()) problems.set(runner, await runner.audit?.())
  })
  for (const trial of trials) trial.conclude(problems.get(trial.case.runner), interrupted)

  const followUp = new FollowUp(trials, plan, resolveSampling(options).event, () => show('finding the cause'))
  await untilInterrupted(() => followUp.run())
  const circumstances = { options, spent: options.budget ?? plan.elapsed, interrupted }
  const results: Comparison[] = []
  for (const each of all) {
    const trial = trials.find((one) => one.case === each)
    results.push(
      trial
        ? await comparisonOf(trial, followUp.searches.get(trial), circumstances)
        : unreachedResult(each, metricOf(options), rule),
    )
  }
  return results
}

async function runRound(trials: Trial[], plan: TimePlan): Promise<void> {
  const began = plan.elapsed
  const observed = new Map<Trial, Pair<Reading>[]>()
  const isOpen = ({ open }: Trial): boolean => open
  for (const [runner, own] of byRunner(trials)) {
    if (!own.some(isOpen)) continue
    const round = await retrying(
      () => pairsOf(own.filter(isOpen)),
      (error) => {
        if (!runner.giveWay?.(error)) return false
        for (const trial of own) trial.restart()
        return true
      },
    )
    for (const [trial, pairs] of round) observed.set(trial, pairs)
  }
  plan.roundTime = plan.elapsed - began

  const due = plan.isDue(trials[0].case.runner.causeTime)
  const extended = due && plan.extend()
  const scarce = observed.size > 1 && plan.isScarce
  for (const [trial, pairs] of observed) trial.add(pairs, { due, overtime: plan.isOvertime, scarce })
  const left = [...observed.keys()].filter(isOpen)
  const goesOn = extended && plan.allows((plan.roundTime * left.length) / observed.size)
  if (due && !goesOn) for (const trial of left) trial.open = false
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
