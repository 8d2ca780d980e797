// Puts a finished trial into the shape that users get.
import { uniqueWarnings, type Warning } from '../../errors.js'
import type { Profile } from '../../profile/model.js'
import { mergeProfiles } from '../../profile/transform.js'
import { gains } from '../../verdict/blame/blame.js'
import { withoutLines } from '../../verdict/blame/line-shares.js'
import { FEWEST_PAIRS, MEANINGLESS_WIDTH, WIDEST_RATIO } from '../../verdict/constants.js'
import { inconclusiveAdvice } from '../../verdict/paired/advice.js'
import { typicalCosts, type Judged } from '../../verdict/paired/timing.js'
import { withProfiles, type Comparison } from '../../verdict/result.js'
import { slowdownOf, suspectsOf, type Search } from './cause.js'
import type { CompareOptions } from '../../run/options.js'
import type { Trial } from '../../verdict/paired/trial.js'

interface Circumstances {
  options: CompareOptions
  /** The milliseconds that it was given. */
  spent: number
  interrupted: boolean
}

export async function comparisonOf(
  trial: Trial,
  search: Search | undefined,
  { options, spent, interrupted }: Circumstances,
): Promise<Comparison> {
  const { name, source, rule } = trial
  const judged = trial.judged ?? unmeasured(source.metric)
  const {
    sides,
    warnings,
    profiles: own,
    notJudged: given,
    ...described
  } = await source.describe(name, judged)
  const { ratio, interval, detectable, metric, observations } = judged
  const pairs = observations.length
  const notJudged =
    given ?? (judged.verdict === 'inconclusive' ? whyNothingIsKnown(judged, interrupted) : undefined)
  const verdict = notJudged ? 'inconclusive' : judged.verdict
  const merged = (which: 'base' | 'head'): Profile =>
    mergeProfiles(search!.pairs.map((pair) => withoutLines(pair[which])))
  const profiles = search?.pairs.length ? { base: merged('base'), head: merged('head') } : own
  const costs = typicalCosts(judged)
  const ranOut = verdict === 'inconclusive' && !given && !trial.final && !interrupted && pairs > 0
  const comparison: Comparison = {
    name,
    verdict,
    basis: 'measured',
    ratio,
    interval,
    pairs,
    ...(search && !notJudged ? await explained(trial, search) : { suspects: [] }),
    warnings: uniqueWarnings([
      ...(ranOut ? [inconclusiveAdvice(judged, pairs, rule.threshold, spent)] : []),
      ...warnings,
      ...(search?.warning ? [search.warning] : []),
      ...eventWarnings(options),
      // What weakens the profiles matters only to the suspects.
      ...(profiles?.head.warnings ?? []).filter(
        ({ code }) => verdict === 'slower' || code === 'no-hardware-counters',
      ),
    ]),
    ...described,
    ...(notJudged && { notJudged }),
    metric,
    unit: metric === 'alloc' ? 'bytes' : 'nanoseconds',
    threshold: rule.threshold,
    confidence: rule.confidence,
    detectable,
    ...(profiles && { sampler: profiles.head.info.sampler }),
    base: { ...sides.base, cost: costs.base },
    head: { ...sides.head, cost: costs.head },
    observations,
  }
  return withProfiles(comparison, profiles)
}

async function explained(
  trial: Trial,
  { pairs, inspections }: Search,
): Promise<Pick<Comparison, 'suspects' | 'gains'>> {
  const { Explainer } = await import('../../explain/explain.js')
  const explainer = new Explainer({ ...slowdownOf(trial), roots: trial.source.roots, pairs, inspections })
  const { verdict } = trial.judged!
  const cheaper = verdict === 'inconclusive' ? [] : suspectsOf(trial, pairs, gains).suspects
  return {
    suspects: verdict === 'faster' ? [] : await explainer.suspects(suspectsOf(trial, pairs).suspects),
    ...(cheaper.length > 0 && { gains: await explainer.gains(cheaper) }),
  }
}

function unmeasured(metric: Judged['metric']): Judged {
  const interval: Judged['interval'] = [1 / WIDEST_RATIO, WIDEST_RATIO]
  return { verdict: 'inconclusive', ratio: 1, interval, detectable: WIDEST_RATIO, metric, observations: [] }
}

function whyNothingIsKnown(
  { interval: [low, high], observations }: Judged,
  interrupted: boolean,
): string | undefined {
  const pairs = observations.length
  if (high / low < MEANINGLESS_WIDTH) return undefined
  const counted = `${pairs} ${pairs === 1 ? 'pair' : 'pairs'}`
  if (interrupted) return `The run was stopped after ${counted}.`
  if (pairs === 0) return 'It ran once on each side, and then no more.'
  return pairs < FEWEST_PAIRS
    ? `There was time for only ${counted}. Raise the budget, or leave it out.`
    : `Its ${counted} disagree too much. Make the workload repeatable.`
}

function eventWarnings({ event }: CompareOptions): Warning[] {
  if (event !== 'cycles' && event !== 'instructions') return []
  const message = `The verdict is on time. The ${event} event is used only to find the suspects and draw the profiles.`
  return [{ code: 'judged-by-time', message }]
}
