// The sentences of the short report: which benchmarks each cause slowed, and a line for each other kind of result.
import type { Warning } from '../../src/errors.js'
import { clippedMiddle } from '../../src/io/printable.js'
import { change, count, plural } from '../../src/io/quantities.js'
import { isJudged, isUnreached } from '../../src/store/results/judged.js'
import { failingMeasures, type Comparison, type Results } from '../../src/verdict/result.js'
import { effectText, keyOf, type Effect } from './causes.js'
import { measureFinding, remarkedMeasures } from './measures.js'
import {
  andMore,
  codedRemarks,
  doubtAdvice,
  inQuotes,
  notMeasuredLines,
  nameList,
  reasonsNotJudged,
  remarkText,
  type CodedRemark,
  type Quote,
} from './suite.js'
import { suspectName, suspectSpot } from './suspects.js'
import * as words from './verdicts.js'

const MAX_NAME = 60
/** Beyond this many, benchmarks of one kind are counted instead of named. */
const FEW = 5

export const NO_CAUSE = 'No single function stands out'

/** How much the short report says about the causes. */
export interface Detail {
  causes: number
  /** For each cause: how many rows of code, names of benchmarks and explaining sentences to show. */
  rows: number
  names: number
  sentences: number
}

/** From most detailed to least. The first level whose text fits one screen is used. */
const DETAILS: Detail[] = [
  { causes: Infinity, rows: 10, names: 12, sentences: 3 },
  { causes: Infinity, rows: 6, names: 6, sentences: 2 },
  { causes: Infinity, rows: 4, names: 5, sentences: 1 },
  { causes: Infinity, rows: 2, names: 5, sentences: 1 },
  { causes: Infinity, rows: 2, names: 3, sentences: 0 },
  { causes: Infinity, rows: 1, names: 3, sentences: 0 },
  ...[6, 5, 4, 3].map((causes) => ({ causes, rows: 0, names: 2, sentences: 0 })),
]

/** The fullest text that fits, or else the shortest. */
export function mostDetailedThatFits(
  compose: (detail: Detail) => string,
  fits: (text: string) => boolean,
): string {
  return compose(DETAILS.find((detail) => fits(compose(detail))) ?? DETAILS.at(-1)!)
}

/** How a reporter quotes or escapes a name, and a sentence that may contain users' text. */
interface Quoting {
  name: Quote
  sentence: Quote
}

const PLAIN_TEXT: Quoting = { name: inQuotes, sentence: (text) => text }

/** `Slower: "parse" +20%, "load" +9% and 3 more`. */
export function effectsLine(effects: readonly Effect[], most: number, quote: Quote = inQuotes): string {
  const shown = effects
    .slice(0, most)
    .map((effect) => `${named(effect.result, quote)} ${effectText(effect, effects.length === 1)}`)
  return `${effects.some(({ measure }) => measure) ? 'Worse' : 'Slower'}: ${andMore(shown, effects.length)}`
}

/** Counts and names the causes that did not fit. */
export function moreCauses(groups: readonly Effect[][], quote: Quote = inQuotes): string {
  const names = groups.flatMap(([{ suspect }]) => (suspect ? suspectName(suspect) : []))
  return `${count(groups.length)} more ${groups.length === 1 ? 'cause' : 'causes'}${names.length > 0 ? `: ${nameList(names, FEW, quote)}` : ''}`
}

/** Lines for the results that are not slower but still need naming, such as faster and inconclusive ones. */
export function otherLines(
  all: Results,
  detail: Detail,
  { name: quote, sentence }: Quoting = PLAIN_TEXT,
): string[] {
  const most = Math.min(FEW, detail.names)
  const sorted = words.worstFirst(all.results)
  const having = (verdict: string): Comparison[] =>
    sorted.filter((each) => each.verdict === verdict && words.hasEstimate(each))
  const line = (label: string, some: Comparison[], figure: (result: Comparison) => string): string[] => {
    const shown = some.slice(0, most).map((result) => `${named(result, quote)} ${figure(result)}`)
    return some.length > 0 ? [`${label}: ${andMore(shown, some.length)}`] : []
  }
  const open = having('inconclusive')
  const estimate = (result: Comparison): string => `${change(result.ratio)} (${words.intervalText(result)})`
  const remark = (result: Comparison): string =>
    remarkedMeasures(result)
      .filter((measure) => !failingMeasures(result).includes(measure))
      .map((measure) => (measure.notJudged ? 'was not judged for leaks' : measureFinding(measure)))
      .join(' and ')
  const which = (names: string[]): string =>
    names.length > FEW ? plural(names.length, 'benchmark') : nameList(names, most, quote)
  return [
    ...line('Faster', having('faster'), estimate),
    ...cheaperLine(having('faster'), sentence),
    ...line('Inconclusive', open, words.bound).map((text) => `${text}. ${doubtAdvice(open)}`),
    // A user who asked for a precision wants to see the figures even if nothing changed.
    ...having('same').flatMap((result) => (result.precision ? line('No change', [result], estimate) : [])),
    ...line('Without failing the run', sorted.filter(remark), remark),
    ...reasonsNotJudged(all.results).map(
      ({ names, message }) =>
        `Not judged: ${names.length > 0 ? `${which(names)}: ` : ''}${sentence(message)}`,
    ),
    ...notMeasuredLines({ ...all, results: [] }, quote),
  ]
}

/** One warning for each code: that of the worst benchmark, with a count of the other benchmarks that have it. */
export function briefWarnings(results: readonly Comparison[], quote: Quoting = PLAIN_TEXT): Warning[] {
  const kinds = new Map<string, CodedRemark[]>()
  for (const remark of codedRemarks(results)) {
    // A warning about the whole run is never merged with another.
    const kind = remark.names.length > 0 ? remark.code : remark.message
    kinds.set(kind, [...(kinds.get(kind) ?? []), remark])
  }
  return Array.from(kinds.values(), ([{ code, names, message }, ...others]) => {
    const more = new Set(others.flatMap((other) => other.names)).size
    const likewise = more > 0 ? ` Likewise for ${plural(more, 'more benchmark')}.` : ''
    return { code, message: remarkText({ names, message: quote.sentence(message) }, quote.name) + likewise }
  })
}

/** `The rest: 3 with no change, 35 not reached by the change`. */
export function restLine(results: readonly Comparison[], quote: Quote = inQuotes): string {
  const unchanged = results.filter(
    (each) => words.toneOf(each) === 'same' && isJudged(each) && !each.precision,
  )
  const [unreached, same] = [
    unchanged.filter(isUnreached),
    unchanged.filter((each) => !isUnreached(each) && !each.baseline),
  ]
  const figures = same.map((result) => `${named(result, quote)} ${change(result.ratio)}`)
  const parts = [
    same.length > 0 &&
      `${words.verdictLabel(same[0])} in ${same.length > FEW ? count(same.length) : figures.join(', ')}`,
    unreached.length > 0 && `${count(unreached.length)} not reached by the change`,
  ].filter(Boolean)
  if (parts.length === 0) return ''
  return `${same.length + unreached.length < results.length ? 'The rest' : 'In all'}: ${parts.join('; ')}.`
}

function cheaperLine(faster: readonly Comparison[], sentence: Quote): string[] {
  const gains = new Map(
    faster.flatMap(({ gains: [gain] = [] }) => (gain ? [[keyOf(gain), gain] as const] : [])),
  )
  const names = [...gains.values()].map(
    (gain) => `${suspectName(gain)} (${gain.removed ? 'removed' : words.place(suspectSpot(gain))})`,
  )
  return names.length > 0
    ? [`What got cheaper: ${andMore(names.slice(0, FEW).map(sentence), names.length)}`]
    : []
}

function named({ name }: Comparison, quote: Quote): string {
  return quote(clippedMiddle(name, MAX_NAME))
}
