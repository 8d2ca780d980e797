// The page's first screen: intervals and suspects.
import type { Comparison } from '../../src/verdict/result.js'
import { change, exactPercent, signedPercent } from '../quantities.js'
import * as words from '../words.js'
import { thresholdBand } from './charts.js'
import { scaleOver } from './scale.js'

const TOP_SUSPECTS = 3

/** Every interval on one axis, each over its own threshold. */
export function intervalsView(results: readonly Comparison[]): object | undefined {
  const compared = results.filter((result) => !result.baseline)
  if (results.length === 0 || (compared.length === 0 && results.length === 1)) return undefined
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
  const rows = results.map((result, index) => {
    const { low, high } = thresholdBand(result.threshold)
    const plot = {
      band: span(low, high),
      bar: span(result.interval[0] - 1, result.interval[1] - 1),
      point: scale.at(result.ratio - 1),
      change: change(result.ratio),
      interval: words.intervalText(result),
      description: words.estimate(result),
    }
    const tone = result.baseline ? 'same' : result.verdict
    return {
      index,
      name: result.name,
      tone,
      label: words.verdictLabel(result),
      plot: !result.baseline && plot,
    }
  })
  const setting = (field: 'threshold' | 'confidence'): string => {
    const values = new Set(compared.map((result) => result[field]))
    return values.size === 1 ? exactPercent([...values][0]) : ''
  }
  const axis = compared.length > 0 && {
    ticks: scale.ticks.map((tick) => ({
      left: scale.at(tick),
      text: tick === 0 ? '0' : signedPercent(tick),
    })),
    threshold: setting('threshold'),
    confidence: setting('confidence'),
  }
  return { rows, zero: scale.at(0), axis }
}

/** The likeliest suspect of each slower benchmark, then the next likeliest, and so on. */
export function suspectsView(results: readonly Comparison[]): object[] {
  return results
    .flatMap((result, index) =>
      words.shownSuspects(result).map((suspect, rank) => ({ result, index, suspect, rank })),
    )
    .sort((a, b) => a.rank - b.rank)
    .slice(0, TOP_SUSPECTS)
    .map(({ result, index, suspect }) => ({
      index,
      symbol: suspect.symbol,
      dso: suspect.dso,
      line: suspect.line,
      place: words.place(suspect),
      benchmark: results.length > 1 && result.name,
      explorable: result.profiles !== undefined,
      significant: suspect.significant,
      change: words.suspectChange(suspect),
      costs: words.suspectCosts(suspect, result.unit),
      notes: words.suspectNotes(suspect),
      path: suspect.path && suspect.path.length > 1 && words.pathText(suspect.path),
      source: words.sourceLines(suspect).map((text, at) => ({
        number: (suspect.line ?? 1) + at,
        text,
      })),
    }))
}

export function comparisonFacts(result: Comparison): [label: string, text: string][] {
  const sides = result.baseline ? [result.head] : [result.base, result.head]
  const facts: [string, string | undefined][] = [
    ['Change', result.baseline ? undefined : words.estimate(result)],
    ['Measured', words.measurement(result)],
    ['Compared', sides.length > 1 ? sides.map(words.sideName).join(' → ') : undefined],
    ['Each run', words.countersText(...sides.map(({ counters }) => counters))],
    ['Note', words.explanation(result)],
    ...words
      .shownSuspects(result)
      .map((suspect): [string, string] => [
        'Suspect',
        `${suspect.symbol} (${words.place(suspect)}) ${words.suspectChange(suspect)}`,
      ]),
  ]
  return facts.filter((fact): fact is [string, string] => Boolean(fact[1]))
}
