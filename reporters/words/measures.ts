// What every reporter says of the measures beside time, as plain text.
import { amount } from '../../src/io/quantities.js'
import type { Comparison, Measure } from '../../src/verdict/result.js'

type Owner = Pick<Comparison, 'perCall'>
type Figures = Pick<Measure, 'metric' | 'unit' | 'base' | 'head' | 'verdict'>

const WORDS: Record<Measure['metric'], { title: string; worse: string; isPerOperation?: true }> = {
  leaked: { title: 'Leaked', worse: 'leaks memory', isPerOperation: true },
  retained: { title: 'Retained', worse: 'retains more' },
  allocated: { title: 'Allocated', worse: 'allocates more', isPerOperation: true },
  p99: { title: '99th percentile', worse: 'has a slower tail' },
  'round-trips': { title: 'Round trips', worse: 'makes more round trips', isPerOperation: true },
}

/** `leaks memory`. */
export function measureFinding({ metric }: Figures): string {
  return WORDS[metric].worse
}

/** `Leaked 0 → 120 B a call`, with the verdict unless that is `same`. */
export function measureText({ metric, unit, base, head, verdict }: Figures, { perCall }: Owner): string {
  const { title, isPerOperation } = WORDS[metric]
  const each = isPerOperation ? (perCall ? ' a call' : ' a run') : ''
  return `${title} ${amount(base, unit)} → ${amount(head, unit)}${each}${verdict === 'same' ? '' : ` (${verdict})`}`
}

export function measuresText(result: Owner & { measures?: Figures[] }): string {
  return (result.measures ?? []).map((measure) => measureText(measure, result)).join('; ')
}

/** Those that a report does not pass over. */
export function notableMeasures({ measures = [] }: Pick<Comparison, 'measures'>): Measure[] {
  const gating = measures.filter(
    ({ verdict, gated }) => gated && (verdict === 'worse' || verdict === 'inconclusive'),
  )
  // What leaks also retains and allocates more.
  return gating.length > 0 ? gating : measures.filter(({ verdict }) => verdict === 'worse')
}

/** Those that a suite's summary tells of. What is slower has been told of already, so only its gates count. */
export function remarkedMeasures(result: Comparison): Measure[] {
  return notableMeasures(result).filter(({ gated }) => gated || result.verdict !== 'slower')
}

/** A sentence or two about one of them. */
export function measureRemark(measure: Measure, result: Owner): string {
  if (measure.notJudged) return `Leaks were not judged. ${measure.notJudged}`
  const fails = measure.gated ? '' : ` That fails the run only with --fail-on ${measure.metric}.`
  return `${measureText(measure, result)}.${fails}`
}
