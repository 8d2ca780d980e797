// Turns a finished trial into the `Comparison` that users get.
import { uniqueWarnings, type Warning } from '../../errors.js'
import { balanced } from '../../explain/balance.js'
import { slowdownOf, suspectsOf, type Search } from '../../explain/search.js'
import type { Case } from '../../model/case.js'
import type { Metric } from '../../model/metric.js'
import { onBoth, type Pair, type SideName } from '../../model/pair.js'
import type { Counters, Profile } from '../../profile/model.js'
import { stackCosts } from '../../profile/stacks.js'
import { mergeProfiles } from '../../profile/transform.js'
import type { CompareOptions } from '../../run/options.js'
import { gains } from '../../verdict/blame/blame.js'
import { withoutLines } from '../../verdict/blame/line-shares.js'
import { WIDEST_RATIO } from '../../verdict/constants.js'
import { getterWarnings } from '../../verdict/import-getters.js'
import { adviceOn, inconclusiveAdvice, NO_WARM_UP } from '../../verdict/paired/advice.js'
import type { Rule } from '../../verdict/paired/sequential.js'
import type { Trial } from '../../verdict/paired/trial.js'
import { withProfiles, type Comparison } from '../../verdict/result.js'
import { median } from '../../verdict/summary.js'

interface Circumstances {
  options: CompareOptions
  /** The milliseconds that measuring was allowed. */
  spent: number
  interrupted: boolean
}

export async function comparisonOf(
  trial: Trial,
  search: Search | undefined,
  { options, spent, interrupted }: Circumstances,
): Promise<Comparison> {
  const { rule, notJudged, problem } = trial
  const { id, kind, runner, harness, why, formerName } = trial.case
  const judged = trial.judged!
  const { verdict, ratio, interval, detectable, metric, observations } = judged
  const pairs = observations.length
  const profiles = profilesOf(trial, search)
  const { costs } = trial
  // If only the long run is missing, a separate warning says so.
  const isBounded = trial.needsLongRun && interval[1] < 1 + rule.threshold
  const ranOut =
    verdict === 'inconclusive' && !problem && !trial.final && !interrupted && pairs > 0 && !isBounded
  const comparison: Comparison = {
    name: id,
    verdict,
    basis: 'measured',
    ...(why && { why }),
    ...(formerName && { formerName }),
    ratio,
    interval,
    pairs,
    ...(search && !notJudged ? await explained(trial, search) : { suspects: [] }),
    warnings: uniqueWarnings([
      ...(ranOut ? [inconclusiveAdvice(judged, pairs, rule.threshold, spent)] : []),
      ...(problem ? [problem.warning] : []),
      ...runner.warnings(),
      ...adviceOn(trial),
      ...(search?.warning ? [search.warning] : []),
      ...(verdict === 'slower' && profiles ? getterWarnings(profiles.head, profiles.base) : []),
      ...eventWarnings(options),
      ...(options.warmup !== undefined && !isRepeated(kind) ? [NO_WARM_UP] : []),
      // A warning about the profiles matters only when there are suspects.
      ...(profiles?.head.warnings ?? []).filter(
        ({ code }) => verdict === 'slower' || code === 'no-hardware-counters',
      ),
    ]),
    method: runner.method,
    ...(harness && { harness }),
    ...(isRepeated(kind) && { perCall: true }),
    ...(notJudged && { notJudged }),
    metric,
    unit: trial.metric.unit,
    threshold: rule.threshold,
    confidence: rule.confidence,
    ...(rule.precision && { precision: rule.precision }),
    detectable,
    ...(profiles && { sampler: profiles.head.info.sampler }),
    ...onBoth((side) => ({
      label: runner.labels[side],
      ...(kind === 'process' && { counters: countersOf(trial, side) }),
      cost: costs[side],
    })),
    observations,
  }
  return withProfiles(comparison, profiles)
}

/** The result of a case that the change does not reach. That is a fact about the code, so it needs no statistics. */
export function unreachedResult(
  { id, kind, runner, harness, formerName, unreached, threshold }: Case,
  metric: Metric,
  rule: Rule,
): Comparison {
  return {
    name: id,
    verdict: 'same',
    basis: 'unreached',
    ...(formerName && { formerName }),
    ratio: 1,
    interval: [1, 1],
    pairs: 0,
    suspects: [],
    warnings: [],
    method: runner.method,
    ...(harness && { harness }),
    ...(isRepeated(kind) && { perCall: true }),
    metric: metric.name === 'time' ? runner.clock : 'alloc',
    unit: metric.unit,
    threshold: threshold ?? rule.threshold,
    confidence: rule.confidence,
    detectable: 0,
    ...onBoth((side) => ({ label: runner.labels[side], cost: unreached?.cost ?? 0 })),
    observations: [],
  }
}

export const DEFERRED = 'Measuring goes on, and a second answer follows.'

export function deferredResult(deferred: Case, metric: Metric, rule: Rule): Comparison {
  return {
    ...unreachedResult(deferred, metric, rule),
    verdict: 'inconclusive',
    basis: 'measured',
    why: deferred.why,
    interval: [1 / WIDEST_RATIO, WIDEST_RATIO],
    detectable: WIDEST_RATIO,
    notJudged: DEFERRED,
  }
}

/** The profiles taken to find suspects. Failing those, the profiles of the timed pairs, or else of the survey. */
function profilesOf(
  { case: { profiles }, pairs }: Trial,
  search: Search | undefined,
): Pair<Profile> | undefined {
  const taken = search?.pairs.length
    ? search.pairs
    : pairs.flatMap((pair) => (pair.head.profile ? [onBoth((side) => pair[side].profile!)] : []))
  if (taken.length === 0) return typeof profiles === 'object' ? profiles : undefined
  return onBoth((side) => mergeProfiles(taken.map((pair) => withoutLines(pair[side]))))
}

function countersOf({ case: { profiles }, pairs }: Trial, side: SideName): Counters {
  const alone = (profiles as Pair<Profile>)[side]
  const { counters: sampled = {} } = stackCosts(alone).totalCount > 0 ? alone.info : {}
  const onlySampled = (['gcTime', 'instructions', 'cycles'] as const).filter((name) => name in sampled)
  const runs = pairs.map((pair) => pair[side].counters!)
  const names = Object.keys(runs[0] ?? {}) as (keyof Counters)[]
  return Object.fromEntries([
    ...onlySampled.map((name) => [name, sampled[name]]),
    ...names.map((name) => [name, median(runs.map((run) => run[name] ?? 0))]),
  ]) as Counters
}

async function explained(trial: Trial, search: Search): Promise<Pick<Comparison, 'suspects' | 'gains'>> {
  const { verdict, ratio } = trial.judged!
  if (verdict === 'same') return { suspects: [] }
  const { Explainer } = await import('../../explain/explain.js')
  const explainer = new Explainer({ ...slowdownOf(trial), ...search, roots: trial.case.runner.roots })
  if (search.isInferred) return { suspects: await explainer.soleEdit(trial.case.soleEdit!) }
  const cheaper = verdict === 'inconclusive' ? [] : suspectsOf(trial, search, gains).suspects
  const suspects = verdict === 'faster' ? [] : await explainer.suspects(suspectsOf(trial, search).suspects)
  return balanced({ suspects, ...(cheaper.length > 0 && { gains: await explainer.gains(cheaper) }) }, ratio)
}

function eventWarnings({ event }: CompareOptions): Warning[] {
  if (event !== 'cycles' && event !== 'instructions') return []
  const message = `The verdict is on time. The ${event} event is used only to find the suspects and draw the profiles.`
  return [{ code: 'judged-by-time', message }]
}

function isRepeated(kind: Case['kind']): boolean {
  return kind === 'call' || kind === 'request'
}
