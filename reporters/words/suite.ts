// The sentences about a whole run that every reporter shares. They are plain text, and each reporter quotes the names
// in its own way.
import { warningText, type Warning } from '../../src/errors.js'
import { clippedMiddle } from '../../src/io/printable.js'
import { amount, change, count, exactPercent, percent, plural } from '../../src/io/quantities.js'
import { isJudged, isUnreached } from '../../src/store/results/judged.js'
import { EXCLUDED, type Comparison, type LeftOut, type Results } from '../../src/verdict/result.js'
import { notableMeasures } from './measures.js'
import * as words from './verdicts.js'

/** A sentence about the named benchmarks. With no names, it is about all of them. */
export interface Remark {
  names: string[]
  message: string
}

export type CodedRemark = Remark & Pick<Warning, 'code'>

/** A benchmark's row in the table. A cell that does not apply is empty. */
export interface Cells {
  verdict: string
  change: string
  interval: string
  before: string
  after: string
}

export type Quote = (name: string) => string

const MAX_UNREACHED_NAMED = 3
const MAX_NAMED = 5
const MAX_LISTED = 20
const MAX_NAME = 80
/** An inconclusive result is still useful if it rules out a slowdown of this size. */
const USEFUL_BOUND = 0.1

export const INTERRUPTED = 'The run was interrupted: these are the results so far.'

/** The results that get their own row or details. Unreached results share one line of `notMeasuredLines`. */
export function listed(results: readonly Comparison[]): Comparison[] {
  return words.worstFirst(results.filter((result) => !isUnreached(result)))
}

/** Whether a suite's report shows this result in full, below the table. */
export function hasDetails(result: Comparison): boolean {
  const { verdict, gains } = result
  return (
    verdict === 'slower' ||
    notableMeasures(result).length > 0 ||
    (verdict === 'faster' && gains !== undefined)
  )
}

export function cellsOf(result: Comparison): Cells {
  const { base, head, unit, ratio, verdict, baseline } = result
  const blank = { verdict: words.verdictLabel(result), change: '', interval: '', before: '', after: '' }
  if (!isJudged(result)) return blank
  if (baseline) return { ...blank, after: amount(head.cost, unit) }
  return {
    ...blank,
    change: change(ratio),
    interval: verdict === 'inconclusive' ? words.bound(result) : words.intervalText(result),
    before: amount(base.cost, unit),
    after: amount(head.cost, unit),
  }
}

/** What the rows of the table have in common: `CPU time per call; 99% intervals; threshold 3%`. */
export function caption(results: readonly Comparison[]): string {
  const compared = results.filter(words.hasEstimate)
  const distinct = (text: (result: Comparison) => string | undefined): string[] => [
    ...new Set(compared.flatMap((result) => text(result) ?? [])),
  ]
  const common = (text: (result: Comparison) => string): string =>
    distinct(text).length === 1 ? text(compared[0]) : ''
  const parts = [
    distinct(words.quantity).join(', '),
    distinct(({ harness }) => harness).join(', '),
    compared.length > 0 && words.rangeName(compared, 's'),
    common(({ threshold }) => `threshold ${exactPercent(threshold)}`),
  ]
  return parts.filter(Boolean).join('; ')
}

/** The two sides, if every benchmark compared the same ones. */
export function commonSides(results: readonly Comparison[]): [base: string, head: string] | undefined {
  const [first, ...others] = results
    .filter(({ baseline }) => !baseline)
    .map(({ base, head }): [string, string] => [words.sideName(base), words.sideName(head)])
  return others.every(([base, head]) => base === first[0] && head === first[1]) ? first : undefined
}

/** What the inconclusive benchmarks of a suite ruled out, with one piece of advice for all of them. */
export function doubt(results: readonly Comparison[]): string | undefined {
  const open = words.worstFirst(results).filter((each) => each.verdict === 'inconclusive' && isJudged(each))
  if (open.length === 0) return undefined
  const loosest = words.bound(open[0])
  const bounded = open.filter(({ interval }) => interval[1] < 1 + USEFUL_BOUND).length
  let bounds = `each ${loosest}`
  if (open.length === 1) bounds = loosest
  else if (bounded > 0 && bounded < open.length)
    bounds = `${count(bounded)} bounded under +${percent(USEFUL_BOUND)}, the rest ${loosest}`
  return `${count(open.length)} inconclusive: ${bounds}. ${doubtAdvice(open)}`
}

export function doubtAdvice(open: readonly Comparison[]): string {
  const advice = open.every(({ method }) => method === 'baseline')
    ? 'run the old code beside the new with "hotdiff compare"'
    : 'raise the budget or run fewer benchmarks'
  return `To decide ${open.length === 1 ? 'it' : 'them'}, ${advice}.`
}

/** Each reason for not judging, once. */
export function reasonsNotJudged(results: readonly Comparison[]): Remark[] {
  return grouped(results, (result) =>
    result.baseline || isJudged(result) ? [] : [words.explanation(result)!],
  )
}

/** Each warning once, those of the worst benchmarks first. */
export function warningRemarks(
  results: readonly Comparison[],
  textOf: (warning: Warning) => string = warningText,
): Remark[] {
  return grouped(words.worstFirst(results), (result) => words.shownWarnings(result).map(textOf))
}

/**
 * Like `warningRemarks`, but with the code in its own field. Warnings with the same message get the first one's
 * code.
 */
export function codedRemarks(results: readonly Comparison[]): CodedRemark[] {
  const codes = new Map(
    results
      .flatMap(({ warnings }) => warnings.map(({ code, message }) => [message, code] as const))
      .reverse(),
  )
  return warningRemarks(results, ({ message }) => message).map((remark) => ({
    ...remark,
    code: codes.get(remark.message)!,
  }))
}

export function distinctWarnings(results: readonly Comparison[]): Warning[] {
  return codedRemarks(results).map((remark) => ({ code: remark.code, message: remarkText(remark) }))
}

function grouped(results: readonly Comparison[], messagesOf: (result: Comparison) => string[]): Remark[] {
  const owners = new Map<string, string[]>()
  for (const result of results) {
    for (const message of new Set(messagesOf(result))) {
      if (!owners.has(message)) owners.set(message, [])
      owners.get(message)!.push(result.name)
    }
  }
  return Array.from(owners, ([message, names]) => ({
    message,
    names: names.length === results.length ? [] : names,
  }))
}

export function remarkText({ names, message }: Remark, quote?: Quote): string {
  return names.length === 0 ? message : `${nameList(names, MAX_NAMED, quote)}: ${message}`
}

/** Benchmarks' names have spaces and commas of their own, so a list quotes them. */
export function nameList(names: readonly string[], most: number, quote: Quote = inQuotes): string {
  const shown = names.slice(0, most).map((name) => quote(clippedMiddle(name, MAX_NAME)))
  return andMore(shown, names.length)
}

export function andMore(shown: readonly string[], total: number): string {
  return shown.join(', ') + (total > shown.length ? ` and ${count(total - shown.length)} more` : '')
}

export function inQuotes(name: string): string {
  return `"${name}"`
}

/** Lists what was not measured, with a line for each reason. */
export function notMeasuredLines(all: Results, quote: Quote = inQuotes): string[] {
  return [
    ...unreachedLine(all, quote),
    ...oneSided(all, quote),
    ...leftOutLines(all, quote),
    ...unmeasuredLine(all, quote),
  ]
}

function unreachedLine({ results }: Results, quote: Quote): string[] {
  const names = results.filter(isUnreached).map(({ name }) => name)
  if (names.length === 0) return []
  const which =
    names.length > MAX_UNREACHED_NAMED
      ? plural(names.length, 'benchmark')
      : nameList(names, MAX_UNREACHED_NAMED, quote)
  return [`Not reached by the change, so not measured without --all: ${which}`]
}

/** A reason may end with a test's error message, which is users' text and is quoted like a name. */
function leftOutLines({ leftOut = [] }: Results, quote: Quote): string[] {
  const groups = new Map<string, LeftOut[]>()
  for (const each of leftOut) groups.set(each.message, [...(groups.get(each.message) ?? []), each])
  const lines = [...groups].map(([message, all]) => {
    const names = all.map(({ name }) => name)
    const counted = { 'not-chosen': 'test', [EXCLUDED]: 'benchmark' }[all[0].reason]
    const isMany = counted !== undefined && names.length > MAX_UNREACHED_NAMED
    const [, why, error] = /^(.*?)(?:: (.*))?$/s.exec(message)!
    const which = isMany ? plural(names.length, counted) : nameList(names, MAX_NAMED, quote)
    return `Left out: ${which}. ${why}${error === undefined ? '' : `: ${quote(error)}`}`
  })
  const more = lines.length - MAX_LISTED
  return more > 0
    ? [...lines.slice(0, MAX_LISTED), `Left out for ${plural(more, 'more reason')}: see the JSON.`]
    : lines
}

function unmeasuredLine({ unmeasured = [] }: Results, quote: Quote): string[] {
  if (unmeasured.length === 0) return []
  const shown = unmeasured
    .slice(0, MAX_NAMED)
    .map(({ symbol, file, line }) =>
      quote(`${clippedMiddle(symbol, MAX_NAME)} (${clippedMiddle(file, MAX_NAME)}:${line})`),
    )
  return [`Edited, but run by no benchmark: ${andMore(shown, unmeasured.length)}`]
}

/** The benchmarks that only one side has. */
function oneSided({ added = [], removed = [] }: Results, quote: Quote): string[] {
  const line = (label: string, names: string[]): string[] =>
    names.length === 0 ? [] : [`${label}, so not compared: ${nameList(names, MAX_LISTED, quote)}`]
  return [...line('Added', added), ...line('Removed', removed)]
}
