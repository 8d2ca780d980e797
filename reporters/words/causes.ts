// Groups a suite's slowdowns by their causes, so that each function is reported once.
import { change, signedPercent } from '../../src/io/quantities.js'
import { failingMeasures, type Comparison, type Measure, type Suspect } from '../../src/verdict/result.js'
import { measureFinding, measureText } from './measures.js'
import { shownSuspects } from './suspects.js'
import * as words from './verdicts.js'

/** A suspect after the first counts as a separate cause if it explains at least this share of the slowdown. */
const LEAST_SHARE = 0.25

/** What one cause did to one benchmark. */
export interface Effect {
  result: Comparison
  /** Absent if no function stands out. */
  suspect?: Suspect
  /** The measure that got worse. Absent if the effect is on time. */
  measure?: Measure
  /** Whether the benchmark's slowdown has other causes too. */
  isShared?: boolean
}

/** Groups the effects by cause, the worst first. Causes that fail the run come before those that do not. */
export function byCause(results: readonly Comparison[]): Effect[][] {
  const groups = new Map<string, Effect[]>()
  const sorted = words.worstFirst(results)
  const exempt = sorted.filter(words.exemptionOf)
  for (const effect of [...sorted.filter((each) => !exempt.includes(each)), ...exempt].flatMap(effectsOf)) {
    const key = keyOf(effect.suspect)
    groups.set(key, [...(groups.get(key) ?? []), effect])
  }
  return [...groups.values()]
}

export function keyOf(suspect: Suspect | undefined): string {
  return suspect ? `${suspect.symbol} ${suspect.dso}:${suspect.line}` : ''
}

function effectsOf(result: Comparison): Effect[] {
  const ofMeasures = failingMeasures(result).map((measure) => ({
    result,
    measure,
    suspect: measure.suspects?.[0],
  }))
  if (result.verdict !== 'slower') return ofMeasures
  const [first, ...others] = shownSuspects(result)
  const large = others.filter(
    (other) =>
      other.significant && other.partOf === undefined && other.change >= LEAST_SHARE * (result.ratio - 1),
  )
  return [
    ...[first, ...large].map((suspect) => ({ result, suspect, isShared: large.length > 0 })),
    ...ofMeasures,
  ]
}

/**
 * The text after the benchmark's name: `+20%`, `+12% of +20%` or `leaks memory`. A cause's only effect gets more
 * detail.
 */
export function effectText({ result, suspect, measure, isShared }: Effect, isAlone: boolean): string {
  if (measure)
    return (
      measureFinding(measure) + (isAlone ? ` (${measureText({ ...measure, verdict: 'same' }, result)})` : '')
    )
  const isCut = result.warnings.some(({ code }) => code === 'cut-off')
  const size = `${isShared ? `${signedPercent(suspect!.change)} of ` : ''}${isCut ? 'at least ' : ''}${change(result.ratio)}`
  const notes = [isAlone && !isCut && words.intervalText(result), words.exemptionNote(result)].filter(Boolean)
  return size + (notes.length > 0 ? ` (${notes.join('; ')})` : '')
}
