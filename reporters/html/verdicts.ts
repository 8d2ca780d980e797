// The page's first screen: intervals and suspects.
import { exactPercent, signedPercent } from '../../src/io/quantities.js'
import type { Comparison, Measure, Suspect } from '../../src/verdict/result.js'
import { effectsLine } from '../words/brief.js'
import { byCause, keyOf } from '../words/causes.js'
import { measuresText, notableMeasures } from '../words/measures.js'
import { caption, cellsOf } from '../words/suite.js'
import * as about from '../words/suspects.js'
import * as words from '../words/verdicts.js'
import { thresholdBand } from './charts.js'
import { scaleOver } from './scale.js'

const TOP_SUSPECTS = 3
const MOST_SUSPECTS = 9
const MOST_NAMED = 12
const MARKS = { '+': 'inserted', '-': 'deleted', ' ': '' }

/** Every interval on one axis, each over its own threshold. The names of `detailed` lead to their details. */
export function intervalsView(
  results: readonly Comparison[],
  detailed: readonly Comparison[],
  inSuite: boolean,
): object | undefined {
  const compared = results.filter(words.hasEstimate)
  if (results.length === 0 || (compared.length === 0 && !inSuite)) return undefined
  // One hopelessly wide interval runs off the axis rather than flattening the others.
  const reach = compared.reduce(
    (most, { ratio, threshold }) => Math.max(most, 2 * Math.abs(ratio - 1), 5 * threshold),
    0,
  )
  const scale = scaleOver(
    compared.flatMap(({ interval: [low, high], threshold }) => [
      Math.max(-reach, Math.min(low - 1, -threshold)),
      Math.min(reach, Math.max(high - 1, threshold)),
    ]),
  )
  const span = (low: number, high: number): object => ({
    left: scale.at(low),
    width: (scale.at(high) - scale.at(low)).toFixed(2),
  })
  const rows = results.map((result) => {
    const cells = cellsOf(result)
    const { low, high } = thresholdBand(result.threshold)
    const plot = {
      band: span(low, high),
      bar: span(result.interval[0] - 1, result.interval[1] - 1),
      point: scale.at(result.ratio - 1),
      change: cells.change,
      interval: inSuite ? cells.interval : words.intervalText(result),
      description: words.estimate(result),
    }
    const tone = result.baseline ? 'same' : words.toneOf(result)
    return {
      link: detailed.includes(result) && { index: detailed.indexOf(result) },
      name: result.name,
      note: words.nameNote(result),
      tone,
      label: cells.verdict,
      plot: words.hasEstimate(result) && plot,
      costs: [cells.before, cells.after].filter(Boolean).join(' → '),
    }
  })
  const thresholds = new Set(compared.map(({ threshold }) => threshold))
  const axis = compared.length > 0 && {
    ticks: scale.ticks.map((tick) => ({
      left: scale.at(tick),
      text: tick === 0 ? '0' : signedPercent(tick),
    })),
    threshold: thresholds.size === 1 ? exactPercent([...thresholds][0]) : '',
    range: words.rangeName(compared),
  }
  return { rows, zero: scale.at(0), axis, suite: inSuite && { caption: caption(results) } }
}

interface Ranked {
  result: Comparison
  index: number
  suspect: Suspect
  rank: number
  /** Absent for a suspect of the time. */
  measure?: Measure
}

/** Each function once. In a suite they are the causes, each with all that it slowed. */
export function suspectsView(results: readonly Comparison[], inSuite: boolean): object[] {
  const causes = new Map(byCause(results).map((effects) => [keyOf(effects[0].suspect), effects]))
  const seen = new Set<string>()
  return results
    .flatMap((result, index) => {
      const ranked = (suspects: Suspect[] = [], measure?: Measure): Ranked[] =>
        suspects.map((suspect, rank) => ({ result, index, suspect, rank, measure }))
      return [
        ...(!inSuite || result.verdict === 'slower' ? ranked(about.shownSuspects(result)) : []),
        ...notableMeasures(result).flatMap((measure) => ranked(measure.suspects, measure)),
      ]
    })
    .sort((a, b) => a.rank - b.rank)
    .filter(({ suspect, measure }) => {
      const key = keyOf(suspect)
      return !inSuite || ((measure || causes.has(key)) && !seen.has(key) && seen.add(key))
    })
    .slice(0, inSuite ? MOST_SUSPECTS : TOP_SUSPECTS)
    .map(({ result, index, suspect, measure }) => ({
      index,
      dso: suspect.dso,
      line: suspect.line,
      name: about.suspectName(suspect),
      place: words.place(about.suspectSpot(suspect)),
      benchmark: inSuite && result.name,
      slowed: inSuite && causes.has(keyOf(suspect)) && effectsLine(causes.get(keyOf(suspect))!, MOST_NAMED),
      explorable: result.profiles !== undefined && !measure,
      whole: measure?.metric === 'leaked' ? 'the leak' : 'the old total',
      significant: suspect.significant,
      change: about.suspectChange(suspect),
      costs: about.suspectCosts(suspect, (measure ?? result).unit),
      notes: about.suspectNotes(suspect),
      path: suspect.path && suspect.path.length > 1 && about.pathText(suspect.path),
      causes: suspect.causes?.map(({ message }) => message),
      source: about.codeRows(suspect).map(({ mark, line, text, gain }) => ({
        number: mark === '-' ? '' : line,
        kind: gain ? 'gained' : MARKS[mark],
        mark,
        text,
        gain,
      })),
    }))
}

/** What got cheaper, in the benchmarks that changed. */
export function gainsView(results: readonly Comparison[], inSuite: boolean): object | undefined {
  const gaining = results.filter(({ gains }) => gains)
  const rows = gaining.flatMap((result) =>
    result.gains!.slice(0, TOP_SUSPECTS).map((gain) => ({
      name: about.suspectName(gain),
      place: words.place(gain),
      change: about.suspectChange(gain),
      facts: [inSuite && result.name, about.suspectCosts(gain, result.unit), ...about.suspectNotes(gain)]
        .filter(Boolean)
        .join(' · '),
    })),
  )
  return rows.length > 0
    ? { title: about.gainsTitle(gaining.at(-1)!), rows: rows.slice(0, MOST_SUSPECTS) }
    : undefined
}

/** The top of the page already explains a single result, and a suite's inconclusive ones. */
export function comparisonFacts(result: Comparison, inSuite: boolean): [label: string, text: string][] {
  const sides = result.baseline ? [result.head] : [result.base, result.head]
  const facts: [string, string | undefined][] = [
    ['Change', words.hasEstimate(result) ? words.estimate(result) : undefined],
    ...words.reachFacts(result),
    ['Measured', words.measurement(result)],
    ['Compared', sides.length > 1 ? sides.map(words.sideName).join(' → ') : undefined],
    ['Measures', measuresText(result)],
    ['Each run', words.runCounters(result)],
    ['Note', inSuite && result.verdict !== 'inconclusive' ? words.explanation(result) : undefined],
    ...about
      .shownSuspects(result)
      .map((suspect): [string, string] => [
        'Suspect',
        `${about.suspectName(suspect)} (${words.place(suspect)}) ${about.suspectChange(suspect)}`,
      ]),
  ]
  return facts.filter((fact): fact is [string, string] => Boolean(fact[1]))
}
