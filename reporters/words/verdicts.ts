// The sentences that every reporter shares. They are plain text: each reporter escapes them its own way.
import type { Warning } from '../../src/errors.js'
import {
  amount,
  change,
  exactPercent,
  HUGE,
  multiple,
  percent,
  plural,
  signedPercent,
} from '../../src/io/quantities.js'
import { isJudged, isUnreached } from '../../src/store/results/judged.js'
import { WIDEST_RATIO } from '../../src/verdict/constants.js'
import {
  failingMeasures,
  gateVerdict,
  isAccepted,
  overallVerdict,
  type Comparison,
  type Side,
} from '../../src/verdict/result.js'
import { measureFinding } from './measures.js'
import { countersText } from './profiles.js'

export { place } from './place.js'

const METRICS: Record<Comparison['metric'], string> = {
  cpu: 'CPU time',
  'cpu+waiting': 'CPU time plus waiting',
  wall: 'Wall time',
  alloc: 'Allocation',
  printed: 'Printed time',
}

const METHODS: Record<Comparison['method'], string> = {
  concurrent: 'run together on one core',
  sliced: 'taking short turns',
  alternate: 'run in turn',
  'in-process': 'run in turn in one process',
  baseline: 'against a stored baseline',
}

/**
 * Whether the result compares with stored numbers. Its range is then a tolerance for drift, not a confidence
 * interval.
 */
function isStored({ method }: Pick<Comparison, 'method'>): boolean {
  return method === 'baseline'
}

/** What to call `interval` in these results: `99% interval`, `tolerance`, or both. */
export function rangeName(results: readonly Comparison[], ending = ''): string {
  const levels = new Set(
    results.filter((each) => !isStored(each)).map(({ confidence }) => exactPercent(confidence)),
  )
  const interval = `${levels.size === 1 ? `${[...levels][0]} ` : ''}interval${ending}`
  if (!results.some(isStored)) return interval
  return levels.size === 0 ? `tolerance${ending}` : `${interval}, or tolerance${ending} for stored numbers`
}

/** The heading of the table column that shows `interval`. */
export function rangeHeading(results: readonly Comparison[]): string {
  const stored = results.filter(hasEstimate).map(isStored)
  return !stored.includes(true) ? 'Interval' : stored.includes(false) ? 'Range' : 'Tolerance'
}

/** `slower`, `no change`, `baseline created`. */
export function verdictLabel(result: Comparison): string {
  return withExemption(plainLabel(result), result)
}

/** Why a slowdown does not fail the run, if the user has exempted it: `report only` or `accepted`. */
export function exemptionOf(result: Comparison): string | undefined {
  if (result.verdict !== 'slower' || gateVerdict(result) === 'slower') return undefined
  return result.reportOnly ? 'report only' : isAccepted(result) ? 'accepted' : undefined
}

/** Like `exemptionOf`, but also notes a slowdown that is larger than the accepted size. */
export function exemptionNote(result: Comparison): string | undefined {
  const { verdict, acceptedUpTo, ratio } = result
  const isOver = verdict === 'slower' && acceptedUpTo !== undefined && ratio > acceptedUpTo
  return exemptionOf(result) ?? (isOver ? `over the ${change(acceptedUpTo)} that was accepted` : undefined)
}

function withExemption(text: string, result: Comparison, noteOf = exemptionOf): string {
  const note = noteOf(result)
  return note ? `${text} (${note})` : text
}

function plainLabel(result: Comparison): string {
  const { verdict, baseline, metric } = result
  if (baseline) return `baseline ${baseline}`
  if (isUnreached(result)) return 'not reached'
  if (failsByMeasure(result)) return measureFinding(failingMeasures(result)[0])
  if (!isJudged(result)) return 'not judged'
  if (metric === 'alloc' && verdict === 'slower') return 'allocates more'
  if (metric === 'alloc' && verdict === 'faster') return 'allocates less'
  if (verdict !== 'same') return verdict
  return isStored(result) ? 'no large change' : 'no change'
}

/** Whether a measure fails the run, though the time would not. */
function failsByMeasure(result: Comparison): boolean {
  return result.verdict !== 'slower' && failingMeasures(result).length > 0
}

/** The verdict that decides the result's colour and icon. */
export function toneOf(result: Comparison): Comparison['verdict'] {
  return failsByMeasure(result) ? 'slower' : result.verdict
}

/** What follows a benchmark's name: `is 10% slower`, `leaks memory`. */
export function finding(result: Comparison): string {
  const time = failsByMeasure(result) ? [] : [withExemption(timeFinding(result), result, exemptionNote)]
  const all = [...time, ...failingMeasures(result).map(measureFinding)]
  return all.length > 2 ? `${all.slice(0, -1).join(', ')} and ${all.at(-1)}` : all.join(' and ')
}

function timeFinding(result: Comparison): string {
  const { verdict, baseline, metric, ratio, threshold } = result
  if (baseline) return baseline === 'created' ? 'has a new baseline' : 'has an updated baseline'
  if (!isJudged(result)) return 'was not judged'
  if (verdict === 'same') return isStored(result) ? 'shows no large change' : 'has not changed'
  if (verdict === 'inconclusive') return 'is inconclusive'
  // A stored baseline can show that one function grew while the total stays within the machine's drift.
  const least = result.warnings.some(({ code }) => code === 'cut-off') ? 'at least ' : ''
  const factor = verdict === 'slower' ? ratio : 1 / ratio
  const figure = factor >= HUGE ? multiple(factor) : percent(Math.abs(ratio - 1))
  const size = factor > 1 + threshold ? `${least}${figure} ` : ''
  if (metric === 'alloc') return `allocates ${size}${verdict === 'slower' ? 'more' : 'less'}`
  return `is ${size}${verdict}`
}

export function headline(results: readonly Comparison[]): string {
  if (results.length === 0) return 'No benchmarks were compared'
  if (results.length === 1) return `${results[0].name} ${finding(results[0])}`
  const compared = results.filter((result) => !result.baseline)
  if (compared.length === 0) return `${plural(results.length, 'baseline')} written`
  const verdict = overallVerdict(compared)
  if (compared.some(failsByMeasure)) {
    const worse = compared.filter((result) => toneOf(result) === 'slower').length
    return `${worse} of ${results.length} benchmarks ${worse === 1 ? 'is' : 'are'} worse`
  }
  if (verdict === 'same')
    return `No ${compared.some(isStored) ? 'large ' : ''}change in ${plural(compared.length, 'benchmark')}`
  const some = compared.filter((result) => result.verdict === verdict && isJudged(result)).length
  const unjudged = compared.filter((result) => !isJudged(result)).length
  const notJudged = `${unjudged === 1 ? 'was' : 'were'} not judged`
  if (some === 0) return `${unjudged} of ${results.length} benchmarks ${notJudged}`
  const found = `${some} of ${results.length} benchmarks ${some === 1 ? 'is' : 'are'} ${verdict}`
  const exempt = compared.filter(exemptionOf).length
  if (verdict === 'slower' && exempt > 0)
    return `${found}, ${exempt < some ? `${exempt} of them ` : ''}without failing the run`
  return verdict === 'inconclusive' && unjudged > 0 ? `${found}, and ${unjudged} ${notJudged}` : found
}

/** `1 slower, 4 no change`. */
export function tally(results: readonly Comparison[]): string {
  const counts = new Map<string, number>()
  for (const label of worstFirst(results).map(verdictLabel)) counts.set(label, (counts.get(label) ?? 0) + 1)
  return Array.from(counts, ([label, times]) => `${times} ${label}`).join(', ')
}

export function worstFirst<T extends Comparison>(results: readonly T[]): T[] {
  const order = ['slower', 'not judged', 'inconclusive', 'faster', 'same']
  const rank = (result: T): number =>
    result.baseline || isUnreached(result)
      ? order.length
      : order.indexOf(isJudged(result) || failsByMeasure(result) ? toneOf(result) : 'not judged')
  const size = (result: T): number => {
    if (result.verdict === 'same' || !isJudged(result)) return 0
    return result.verdict === 'inconclusive' ? result.interval[1] : Math.abs(Math.log(result.ratio))
  }
  return results.toSorted((a, b) => rank(a) - rank(b) || size(b) - size(a))
}

export function intervalText({ interval: [low, high] }: Pick<Comparison, 'interval'>): string {
  // If one side was so slow that it was stopped, the interval is open at one end.
  if (high / low >= WIDEST_RATIO && low > 1) return `${change(low)} or more`
  if (high / low >= WIDEST_RATIO && high < 1) return `${change(high)} or less`
  return `${change(low)} to ${change(high)}`
}

/** The interval's upper end, as `at most +7%`. It is rounded up, so that it never claims more than was measured. */
export function bound({ interval: [, high] }: Pick<Comparison, 'interval'>): string {
  if (high <= 1) return 'no worse'
  const steps = high < 1.1 ? 1000 : 100
  if (high >= HUGE) return `at most ${change(Math.ceil(high))}`
  return `at most ${signedPercent(Math.ceil((high - 1) * steps - 1e-9) / steps)}`
}

/** Whether there is a ratio to show. */
export function hasEstimate(result: Comparison): boolean {
  return !result.baseline && !isUnreached(result) && isJudged(result)
}

/** The estimate with its interval, against the threshold. */
export function estimate(result: Comparison): string {
  const { ratio, threshold } = result
  return `${failsByMeasure(result) ? 'time ' : ''}${change(ratio)} (${rangeName([result])} ${intervalText(result)}; threshold ${exactPercent(threshold)})`
}

/** A whole verdict on one line, with its estimate or the reason that it has none. */
export function verdictLine(result: Comparison): string {
  return `${result.name} ${finding(result)}: ${hasEstimate(result) ? estimate(result) : explanation(result)}`
}

/** `CPU time per call`. */
export function quantity({ metric, perCall }: Pick<Comparison, 'metric' | 'perCall'>): string {
  return METRICS[metric] + (perCall ? ' per call' : '')
}

/** The note beside a benchmark's name, such as `was "parse all"; reaches parseRow`. */
export function nameNote({ formerName, why }: Comparison): string {
  return [formerName !== undefined && `was "${formerName}"`, why].filter(Boolean).join('; ')
}

/** The content of `nameNote` as labelled facts, for a result that is shown in full. */
export function reachFacts(result: Comparison): [label: string, text: string][] {
  const facts: [string, string | undefined][] = [
    ['Former name', result.formerName],
    ['Why measured', isUnreached(result) ? undefined : result.why],
  ]
  return facts.filter((fact): fact is [string, string] => Boolean(fact[1]))
}

/** What was measured, and how. */
export function measurement(result: Comparison): string {
  const { base, head, unit, method, pairs, sampler, harness, baseline } = result
  if (isUnreached(result)) return `${quantity(result)} about ${amount(head.cost, unit)}, from one rough run`
  const costs = (baseline ? [head] : [base, head]).map(({ cost }) => amount(cost, unit)).join(' → ')
  const runs = plural(pairs, method === 'baseline' ? 'run' : 'pair') + (baseline ? '' : ` ${METHODS[method]}`)
  const parts = [
    isJudged(result) && `${quantity(result)} ${costs}`,
    sampler ? `${runs}, ${sampler} sampler` : runs,
    harness,
  ]
  return parts.filter(Boolean).join('; ')
}

/** The counters of a typical run. */
export function runCounters(result: Comparison): string {
  if (!isJudged(result) || isUnreached(result)) return ''
  const sides = result.baseline ? [result.head] : [result.base, result.head]
  return countersText(...sides.map(({ counters }) => counters))
}

/** For a result that blames no function, says what it does and does not show. */
export function explanation(result: Comparison): string | undefined {
  if (result.baseline)
    return 'Nothing was compared. Commit the baseline file: later runs are checked against it.'
  if (isUnreached(result)) return 'The change does not reach it, so it was not measured.'
  if (!isJudged(result)) return result.notJudged ?? tooWide(result)
  if (result.verdict === 'slower' && result.suspects.length === 0) return 'No single function stands out.'
  if (result.verdict === 'same' && isStored(result))
    return `Stored numbers rule out only a rise of ${Math.max(1, Math.ceil(100 * (result.interval[1] - 1)))}% or more.`
  if (result.verdict !== 'inconclusive') return undefined
  const advice = result.warnings.find(({ code }) => code === 'inconclusive')
  if (advice) return advice.message
  const reach = Number.isFinite(result.detectable)
    ? `This run could have detected a slowdown of about ${percent(result.detectable)} or more.`
    : 'This run was too short to detect any slowdown.'
  return result.method === 'baseline'
    ? `${reach} To detect smaller changes, run the old code beside the new with "hotdiff compare".`
    : `${reach} To get a verdict, raise the budget, use a quieter machine or raise the threshold.`
}

function tooWide({ method }: Comparison): string {
  const runs = method === 'baseline' ? 'runs' : 'pairs'
  return `The ${runs} were too few, or differed too much, to bound the change. Raise the budget, or shorten the workload.`
}

/** The warnings, except those that repeat the explanation or a suite's table. */
export function shownWarnings({ warnings, notJudged }: Comparison): Warning[] {
  return warnings.filter(({ code, message }) => code !== 'inconclusive' && message !== notJudged)
}

export function sideName({ label, commit }: Side): string {
  const short = commit?.slice(0, 7)
  return short && !label.includes(short) ? `${label} (${short})` : label
}
