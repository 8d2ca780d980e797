import { clipped } from '../../src/io/printable.js'
import type { Comparison, Results, Suspect } from '../../src/verdict/result.js'
import { suiteTable, VERDICT_STYLES } from './suite-table.js'
import { measureRemark, measuresText, notableMeasures } from '../words/measures.js'
import * as suite from '../words/suite.js'
import * as about from '../words/suspects.js'
import { painter, warningLines, type Style, type TextOptions } from './terminal.js'
import * as words from '../words/verdicts.js'
import { driftLines } from '../words/drift.js'
import { fits, INDENT, joinBlocks, paragraph } from './paragraph.js'

const MAX_SUSPECTS = 5
const MAX_GAINS = 3
/** Where a suspect's name starts. */
const SUSPECT_INDENT = 11

/** One benchmark's verdict, with no final newline. */
export function comparisonText(result: Comparison, options: TextOptions = {}): string {
  return detailsText(result, options, new Set())
}

/** `quoted` holds the functions whose code was already printed. This result's top suspect is added to it. */
function detailsText(result: Comparison, options: TextOptions, quoted: Set<string>): string {
  const counters = words.runCounters(result)
  const facts = [
    ...words.reachFacts(result).map((fact) => fact.join(': ')),
    words.measurement(result),
    result.baseline ? '' : `${words.sideName(result.base)} → ${words.sideName(result.head)}`,
    counters && `Median run: ${counters}`,
    measuresText(result),
  ]
  return [
    ...titleLines(result, options),
    ...facts.flatMap((fact) => paragraph(fact, options, INDENT, 'dim')),
    ...paragraph(words.explanation(result), options, INDENT),
    ...suspectLines(result, options, quoted),
    ...gainLines(result, options),
    ...remainderLines(result, options),
    ...measureLines(result, options, quoted),
    ...warningLines(words.shownWarnings(result), options).map((line) => ' '.repeat(INDENT) + line),
  ].join('\n')
}

/** One verdict in full, or a suite's table with the slower ones in full. The last line sums a suite up. */
export function resultsText(all: Results, options: TextOptions = {}): string {
  const { results, shard, interrupted } = all
  const listed = suite.listed(results)
  const summary = results.length === 1 && listed.length === 1 ? [] : [words.headline(results)]
  if (new Set(results.map(words.verdictLabel)).size > 1) summary.push(`(${words.tally(results)})`)
  if (shard) summary.push(`[shard ${shard.index} of ${shard.count}]`)
  return joinBlocks([
    ...(results.length > 1
      ? suiteBlocks(results, options)
      : listed.map((only) => [comparisonText(only, options)])),
    driftBlock(all, options),
    suite.notMeasuredLines(all).flatMap((line) => paragraph(line, options)),
    [
      ...paragraph(results.length > 1 ? suite.doubt(results) : undefined, options),
      ...paragraph(interrupted ? suite.INTERRUPTED : undefined, options, 0, 'yellow'),
      ...paragraph(summary.join(' '), options, 0, 'bold'),
    ],
  ])
}

export function driftBlock(all: Results, options: TextOptions): string[] {
  return driftLines(all).flatMap((line, at) => paragraph(line, options, at > 0 ? INDENT : 0))
}

function suiteBlocks(results: readonly Comparison[], options: TextOptions): string[][] {
  const sorted = suite.listed(results)
  const quoted = new Set<string>()
  const context = [suite.commonSides(results)?.join(' → '), suite.caption(results)]
  return [
    context.flatMap((line) => paragraph(line, options, 0, 'dim')),
    sorted.length > 0 ? suiteTable(sorted, options) : [],
    ...sorted
      .filter(suite.hasDetails)
      .map((result) => [detailsText(result, { ...options, warnings: false }, quoted)]),
    suite
      .reasonsNotJudged(results)
      .flatMap((reason) => paragraph(`Not judged: ${suite.remarkText(reason)}`, options)),
    warningLines(suite.distinctWarnings(results), options),
  ]
}

function titleLines(result: Comparison, options: TextOptions): string[] {
  const paint = painter(options)
  const { name, baseline } = result
  const finding = words.finding(result)
  const estimate = words.hasEstimate(result) ? `: ${words.estimate(result)}` : ''
  const said = paint(finding, baseline ? 'green' : VERDICT_STYLES[words.toneOf(result)]) + estimate
  if (fits(`${name} ${finding}${estimate}`, options)) return [`${paint(name, 'bold')} ${said}`]
  return [...paragraph(name, options, 0, 'bold'), ' '.repeat(INDENT) + said]
}

function suspectLines(result: Comparison, options: TextOptions, quoted: Set<string>): string[] {
  const suspects = about.shownSuspects(result)
  if (suspects.length === 0) return []
  const more = suspects.length - MAX_SUSPECTS
  return [
    '',
    '  Suspects, with the cost that each added as a share of the old total:',
    ...listLines(suspects.slice(0, MAX_SUSPECTS), result.unit, options, quoted),
    ...(more > 0 ? paragraph(`and ${more} more`, options, SUSPECT_INDENT) : []),
  ]
}

function measureLines(result: Comparison, options: TextOptions, quoted: Set<string>): string[] {
  return notableMeasures(result).flatMap((measure) => [
    '',
    ...paragraph(measureRemark(measure, result), options, INDENT, measure.gated ? 'bold' : undefined),
    ...listLines(measure.suspects ?? [], measure.unit, options, quoted),
  ])
}

export function suspectsText(suspects: Suspect[], unit: string): string {
  return listLines(suspects, unit, {}, new Set()).join('\n')
}

/** Lists the suspects, with the code of the first one unless it is in `quoted` already. */
function listLines(suspects: Suspect[], unit: string, options: TextOptions, quoted: Set<string>): string[] {
  return suspects.flatMap((suspect, rank) => {
    const key = `${suspect.symbol} ${words.place(about.suspectSpot(suspect))}`
    const isQuoted = rank === 0 && !quoted.has(key)
    if (isQuoted) quoted.add(key)
    return [
      ...entryLines(suspect, { unit }, options),
      ...(isQuoted ? codeBlock(suspect, suspects.length > 1, options) : []),
    ]
  })
}

function gainLines(result: Comparison, options: TextOptions): string[] {
  const gains = result.gains?.slice(0, MAX_GAINS) ?? []
  if (gains.length === 0) return []
  const entries = gains.flatMap((gain) => entryLines({ ...gain, path: undefined }, result, options))
  return ['', `  ${about.gainsTitle(result)}:`, ...entries]
}

function remainderLines(result: Comparison, options: TextOptions): string[] {
  const shown = [
    ...about.shownSuspects(result).slice(0, MAX_SUSPECTS),
    ...(result.gains ?? []).slice(0, MAX_GAINS),
  ]
  const rest = about.remainder(result, shown)
  return rest ? [painter(options)(`  ${rest.padStart(7)}  ${about.ELSEWHERE}`, 'dim')] : []
}

function entryLines(suspect: Suspect, { unit }: Pick<Comparison, 'unit'>, options: TextOptions): string[] {
  const paint = painter(options)
  const below = (text: string, style?: Style): string[] => paragraph(text, options, SUSPECT_INDENT, style)
  const { significant, change, path, causes = [] } = suspect
  const size = about.suspectChange(suspect).padStart(7)
  const [name, place] = [about.suspectName(suspect), words.place(about.suspectSpot(suspect))]
  const details = `(${[about.suspectCosts(suspect, unit), ...about.suspectNotes(suspect)].join(', ')})`
  const style = !significant ? 'dim' : change < 0 ? 'green' : 'red'
  const start = `  ${paint(size, style)}  ${paint(name, 'bold')}  ${paint(place)}`
  return [
    ...(fits(`  ${size}  ${name}  ${place}  ${details}`, options)
      ? [`${start}  ${paint(details, 'dim')}`]
      : [start, ...below(details, 'dim')]),
    ...causes.flatMap(({ message }) => below(message)),
    ...(path && path.length > 1 ? below(about.pathText(path), 'dim') : []),
  ]
}

function codeBlock(suspect: Suspect, isFollowed: boolean, options: TextOptions): string[] {
  const lines = paintedCode(about.codeRows(suspect), SUSPECT_INDENT, options)
  return lines.length === 0 ? [] : ['', ...lines, ...(isFollowed ? [''] : [])]
}

export function paintedCode(rows: about.CodeRow[], indent: number, options: TextOptions): string[] {
  const paint = painter(options)
  const room = (options.columns ?? Infinity) - indent
  return about.codeLines(rows).map((text, at) => {
    const style = rows[at].gain ? 'bold' : rows[at].mark === '+' ? undefined : 'dim'
    return ' '.repeat(indent) + paint(clipped(text, room), style)
  })
}
