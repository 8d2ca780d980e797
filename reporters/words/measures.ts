// The plain text that every reporter uses for measures other than time.
import { amount } from '../../src/io/quantities.js'
import { MEASURES } from '../../src/model/metric.js'
import type { Comparison, Measure } from '../../src/verdict/result.js'

type Owner = Pick<Comparison, 'perCall'>
type Figures = Pick<Measure, 'metric' | 'unit' | 'base' | 'head' | 'verdict'>

/** For example, `leaks memory`. */
export function measureFinding({ metric, verdict }: Figures): string {
  return verdict === 'inconclusive' ? `is inconclusive for ${metric}` : MEASURES[metric].worse
}

/** For example, `Leaked 0 → 120 B a call`, with the verdict unless that is `same`. */
export function measureText({ metric, unit, base, head, verdict }: Figures, { perCall }: Owner): string {
  const { title, isPerOperation } = MEASURES[metric]
  const each = isPerOperation ? (perCall ? ' a call' : ' a run') : ''
  return `${title} ${amount(base, unit)} → ${amount(head, unit)}${each}${verdict === 'same' ? '' : ` (${verdict})`}`
}

export function measuresText(result: Owner & { measures?: Figures[] }): string {
  return (result.measures ?? []).map((measure) => measureText(measure, result)).join('; ')
}

/** The measures that a report must mention. */
export function notableMeasures({ measures = [] }: Pick<Comparison, 'measures'>): Measure[] {
  const gating = measures.filter(
    ({ verdict, gated }) => gated && (verdict === 'worse' || verdict === 'inconclusive'),
  )
  // A leak also raises `retained` and `allocated`, so those are left out when a gated measure is shown.
  return gating.length > 0 ? gating : measures.filter(({ verdict }) => verdict === 'worse')
}

/** The measures that a suite's summary mentions. A slower benchmark is listed already, so only its gated ones are added. */
export function remarkedMeasures(result: Comparison): Measure[] {
  return notableMeasures(result).filter(({ gated }) => gated || result.verdict !== 'slower')
}

/** A sentence or two about one measure. */
export function measureRemark(measure: Measure, result: Owner): string {
  if (measure.notJudged) return `Leaks were not judged. ${measure.notJudged}`
  const fails = measure.gated ? '' : ` That fails the run only with --fail-on ${measure.metric}.`
  return `${measureText(measure, result)}.${fails}`
}
