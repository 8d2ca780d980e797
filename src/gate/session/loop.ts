// The measuring loop. It runs rounds of pairs until every case has a verdict, and then looks for suspects.
import { INTERRUPTION } from '../../errors.js'
import { MILLISECOND, now } from '../../io/clock.js'
import type { Case, Problem, Runner } from '../../model/case.js'
import { metricOf, USUAL_GATES } from '../../model/metric.js'
import { TimePlan } from '../../plan/time-plan.js'
import { resolveSampling } from '../../record/options.js'
import { resolveLimits, type CompareOptions, type Progress } from '../../run/options.js'
import { FEWEST_PAIRS } from '../../verdict/constants.js'
import { hasChanged, shareAlarms, Trial } from '../../verdict/paired/trial.js'
import type { Comparison } from '../../verdict/result.js'
import { comparisonOf, deferredResult, unreachedResult } from './comparison.js'
import { FollowUp } from './follow-up.js'
import { judgeMeasures } from './measures.js'
import { groupsOf, nextRound, outlooksOf, runRound } from './round.js'
import type { Saves } from './saves.js'

/** Times are in nanoseconds. The budget counts from `began`. */
export interface Clock {
  now: () => number
  began: number
  /** Whether the default budget starts only now. A test suite has had to run in full before any test is measured. */
  startsLate?: boolean
}

/** Gives one result for each case, in the same order. */
export async function measure(
  all: readonly Case[],
  options: CompareOptions & { name: string; saves?: Saves },
  clock: Clock = { now, began: now() },
): Promise<Comparison[]> {
  const { threshold, confidence, suiteSize, precision } = resolveLimits(options)
  const reached = all.filter(({ unreached }) => !unreached)
  const deferred = new Set(options.saves?.deferred(reached))
  const cases = reached.filter((each) => !deferred.has(each))
  const grace = clock.startsLate ? (clock.now() - clock.began) / MILLISECOND : 0
  const { aim } = options
  const plan = new TimePlan(options.budget, cases.length, clock.now, clock.began, grace)
  const isSized = aim === 'size' || aim === 'noise'
  if (isSized || (aim === 'save' && !precision)) plan.forgoOvertime()
  const rule = { threshold, confidence, precision, suiteSize: suiteSize * cases.length }
  const share = options.budget && (options.budget * MILLISECOND) / cases.length
  let trials = cases.map((each) => new Trial(each, metricOf(options), rule, share))
  for (const trial of trials) Object.assign(trial, { isSized, skipsLongRun: aim === 'size' })
  const show = (phase: Progress['phase']): void => {
    options.signal?.throwIfAborted()
    options.onProgress?.(progressOf(options.name, phase, trials, plan))
  }
  let interrupted = false
  async function untilInterrupted(work: () => Promise<void>): Promise<void> {
    if (interrupted) return
    await work().catch((error: unknown) => {
      // Ctrl-C in a terminal also stops the workloads, so it may be the cause of any error.
      interrupted = options.signal?.reason === INTERRUPTION
      if (!interrupted) throw error
    })
  }

  // Bisection and matchers ask about one cost only.
  const isTimeOnly = options.timeOnly || isSized || (aim === 'save' && !options.failOn && !options.service)
  const withMeasures = !isTimeOnly && !metricOf(options).exact
  const { failOn = USUAL_GATES } = options
  const problems = new Map<Runner, Problem | undefined>()
  await untilInterrupted(async () => {
    for (let round; (round = nextRound(trials, plan)).length > 0;) {
      for (const group of groupsOf(round, ({ next }) => next)) {
        show('measuring')
        await runRound(group, trials, () => plan.elapsed, withMeasures)
      }
      shareAlarms(trials, rule.suiteSize)
      // The long run only guards against a false `same`. On a save, a case that looks slower is reported sooner without it.
      for (const trial of aim === 'save' ? trials : [])
        trial.skipsLongRun = (trial.judged?.ratio ?? 1) > 1 + trial.rule.threshold
      // When a second answer will follow, the first one is printed as soon as any case has changed.
      if (deferred.size > 0 && trials.some(hasChanged)) {
        for (const trial of trials) if (trial.open) deferred.add(trial.case)
        trials = trials.filter(({ open }) => !open)
      }
    }
    // Before a case passes, its runner must confirm that the pairs could have shown a slowdown.
    const passing = trials.filter(({ judged }) => judged && judged.verdict !== 'slower')
    for (const runner of new Set(passing.map((trial) => trial.case.runner)))
      problems.set(runner, await runner.audit?.())
  })
  for (const trial of trials) trial.conclude(problems.get(trial.case.runner), interrupted)

  const onRound = (): void => show('finding the cause')
  const measured = await judgeMeasures(withMeasures ? trials : [], {
    plan,
    failOn,
    onRound,
    untilInterrupted,
  })
  const followUp = new FollowUp(trials, plan, resolveSampling(options).event, onRound)
  // Added round trips explain a slower request, so it needs few samples.
  const explained = trials.filter((trial) =>
    measured
      .get(trial)
      ?.measures.some(({ metric, suspects }) => metric === 'round-trips' && suspects?.length),
  )
  if (!isSized)
    await untilInterrupted(() => (aim === 'save' ? followUp.runBriefly(explained) : followUp.run(explained)))
  const circumstances = { options, spent: options.budget ?? plan.elapsed, interrupted }
  const results: Comparison[] = []
  for (const each of all) {
    const trial = trials.find((one) => one.case === each)
    const result = trial
      ? await comparisonOf(trial, followUp.searches.get(trial), circumstances)
      : (deferred.has(each) ? deferredResult : unreachedResult)(each, metricOf(options), rule)
    const { measures = [], warnings = [] } = (trial && measured.get(trial)) ?? {}
    result.warnings.push(...warnings)
    if (measures.length > 0) result.measures = measures
    if (!failOn.includes('time') || each.isReportOnly) result.gated = false
    if (each.isReportOnly) result.reportOnly = true
    for (const one of each.isReportOnly ? measures : []) one.gated = false
    if (each.accepted !== undefined) result.acceptedUpTo = 1 + each.accepted
    results.push(result)
  }
  return results
}

function progressOf(name: string, phase: Progress['phase'], trials: Trial[], plan: TimePlan): Progress {
  const isMeasuring = phase === 'measuring'
  const pairs = Math.max(...trials.map((trial) => trial.pairs.length))
  const remaining = isMeasuring ? trials.filter(({ open }) => open) : []
  const slower = trials
    .filter((trial) => trial.judged?.verdict === 'slower' && !trial.isSized && !remaining.includes(trial))
    .map(({ case: { id }, judged }) => ({
      name: id || name,
      ratio: judged!.ratio,
      interval: judged!.interval,
    }))
  const common = {
    name,
    phase,
    pairs,
    slower,
    elapsed: plan.elapsed,
    budget: plan.deadline,
    ...(isMeasuring && pairs > 0 && { left: plan.forecast(outlooksOf(trials)) }),
  }
  if (trials.length > 1) {
    const decided = trials.filter((trial) => trial.judged && !trial.open).length
    return { ...common, decided, remaining: trials.length - decided }
  }
  const { judged } = trials[0]
  return judged && pairs >= FEWEST_PAIRS
    ? { ...common, ratio: judged.ratio, interval: judged.interval }
    : common
}
