import { clippedMiddle } from '../../src/io/printable.js'
import { plural } from '../../src/io/quantities.js'
import { runVerdict } from '../../src/store/results/judged.js'
import type { Comparison, Results, Suspect, Verdict } from '../../src/verdict/result.js'
import { blocks, code, codeBlock, prose, tableHead, tableRow } from './syntax.js'
import { driftLines } from '../words/drift.js'
import { measureRemark, measuresText, notableMeasures } from '../words/measures.js'
import * as suite from '../words/suite.js'
import * as about from '../words/suspects.js'
import * as words from '../words/verdicts.js'

export interface MarkdownOptions {
  /** The size limit in UTF-8 bytes. The least important parts are left out first, and the text says so. */
  maxBytes?: number
}

const MAX_SUSPECTS = 5
const MAX_NAME = 120
/** A longer table shows its first rows and folds the rest, so that the details below it stay in sight. */
const LONGEST_OPEN_TABLE = 50
const FIRST_ROWS = 20

const MARKS: Record<Verdict, string> = { slower: '🔺', faster: '🔹', same: '✅', inconclusive: '❔' }

const summaryColumns = (range: string): { title: string; names?: boolean }[] => [
  { title: 'Benchmark', names: true },
  { title: 'Verdict', names: true },
  { title: 'Change' },
  { title: range },
  { title: 'Before' },
  { title: 'After' },
]
const SUSPECTS = [
  { title: 'Where', names: true },
  { title: 'Added to total' },
  { title: 'Cost' },
  { title: 'Notes', names: true },
]

/** The lists that can be shortened to fit, each with its most important items first. */
interface Parts {
  rows: string[]
  sections: string[]
  notes: string[]
}

type Counts = Record<keyof Parts, number>

/** Verdicts for a pull request or a job summary: one table, the worst first, then the slower ones in full. */
export function resultsMarkdown(all: Results, { maxBytes = Infinity }: MarkdownOptions = {}): string {
  const parts = partsOf(all)
  const top = opening(all)
  const caption = captionOf(all.results)
  const range = words.rangeHeading(all.results)
  const slower = all.results.filter((result) => words.toneOf(result) === 'slower').length
  const compose = (counts: Counts): string => {
    const rows = parts.rows.slice(0, counts.rows)
    const open = rows.length > LONGEST_OPEN_TABLE ? Math.max(FIRST_ROWS, slower) : rows.length
    return blocks([
      ...top,
      ...(rows.length > 0 ? [table(rows.slice(0, open), range), caption] : []),
      ...parts.sections.slice(0, counts.sections),
      parts.notes.slice(0, counts.notes).join('\n'),
      folded(rows.slice(open), range),
      leftOut(parts, counts),
    ])
  }
  const fits = (text: string): boolean => Buffer.byteLength(text) <= maxBytes
  const whole = compose({ rows: Infinity, sections: Infinity, notes: Infinity })
  if (fits(whole)) return whole
  // Space is given out in this order, so the worst benchmarks keep their suspects and the first warnings survive even
  // if the table has to be cut.
  const counts: Counts = { rows: 0, sections: 0, notes: 0 }
  const steps: [keyof Parts, most: number][] = [
    ['rows', 10],
    ['sections', 3],
    ['notes', 10],
    ['rows', Infinity],
    ['sections', Infinity],
    ['notes', Infinity],
  ]
  for (const [part, most] of steps) {
    counts[part] = largest(Math.min(most, parts[part].length), (count) =>
      fits(compose({ ...counts, [part]: count })),
    )
  }
  return [compose(counts), `${runVerdict(all)}\n`].find(fits) ?? ''
}

function opening(all: Results): string[] {
  const { results, interrupted } = all
  const summary = results.length > 1 ? [`${words.tally(results)}.`, suite.doubt(results) ?? ''] : []
  return [titleOf(all), interrupted ? `**${suite.INTERRUPTED}**` : '', ...summary, driftList(all)]
}

export function titleOf(all: Results): string {
  const { results, shard } = all
  const title =
    results.length === 1 ? `${code(results[0].name)} ${words.finding(results[0])}` : words.headline(results)
  return `## ${MARKS[runVerdict(all)]} ${title}${shard ? ` (shard ${shard.index} of ${shard.count})` : ''}`
}

export function driftList(all: Results): string {
  return driftLines(all, code)
    .map((line, at) => (at > 0 ? `- ${line}` : line))
    .join('\n')
}

/** The table of all measured benchmarks, folded into a `<details>` element. */
export function foldedTable(results: readonly Comparison[]): string {
  const rows = suite.listed(results).map(summaryRow)
  if (rows.length === 0) return captionOf(results)
  const body = blocks([table(rows, words.rangeHeading(results)), captionOf(results)])
  return `<details><summary>The ${plural(rows.length, 'measured benchmark')}</summary>\n\n${body}\n</details>`
}

function partsOf(all: Results): Parts {
  const sorted = suite.listed(all.results)
  const note = (label: string, { names, message }: suite.Remark): string =>
    `- **${label}:** ${suite.remarkText({ names, message: prose(message) }, code)}`
  const notes = [
    ...suite.notMeasuredLines(all, code).map((line) => `- ${line}`),
    ...suite.warningRemarks(all.results).map((remark) => note('Warning', remark)),
  ]
  if (all.results.length === 1) return { rows: [], sections: sorted.map(details), notes }
  return {
    rows: sorted.map(summaryRow),
    sections: sorted
      .filter(suite.hasDetails)
      .map((result) => `### ${code(result.name)} ${words.finding(result)}\n\n${details(result)}`),
    notes: [...suite.reasonsNotJudged(all.results).map((reason) => note('Not judged', reason)), ...notes],
  }
}

function captionOf(results: readonly Comparison[]): string {
  const measured = suite.caption(results)
  const sides = suite.commonSides(results)?.map((side) => code(side))
  return [measured && `${prose(measured)}.`, sides && `Compared ${sides.join(' → ')}.`]
    .filter(Boolean)
    .join(' ')
}

function table(rows: readonly string[], range: string): string {
  return [tableHead(summaryColumns(range)), ...rows].join('\n')
}

function folded(rows: readonly string[], range: string): string {
  if (rows.length === 0) return ''
  const summary = `The rest of the table: ${plural(rows.length, 'benchmark')}, none found slower`
  return `<details><summary>${summary}</summary>\n\n${table(rows, range)}\n\n</details>`
}

function leftOut({ rows, sections, notes }: Parts, counts: Counts): string {
  const omitted = [
    counts.rows < rows.length && `${plural(rows.length - counts.rows, 'row')} of the table`,
    counts.sections < sections.length &&
      `the details of ${plural(sections.length - counts.sections, 'benchmark')}`,
    counts.notes < notes.length && plural(notes.length - counts.notes, 'note'),
  ].filter(Boolean)
  return omitted.length > 0
    ? `_Left out to fit: ${omitted.join(' and ')}. The full report has everything._`
    : ''
}

/** The largest count up to `most` that passes, or zero. */
function largest(most: number, passes: (count: number) => boolean): number {
  let [low, high] = [0, most]
  while (low < high) {
    const middle = Math.ceil((low + high) / 2)
    if (passes(middle)) low = middle
    else high = middle - 1
  }
  return low
}

function summaryRow(result: Comparison): string {
  const { verdict: label, change, interval, before, after } = suite.cellsOf(result)
  const { name, baseline } = result
  const verdict = words.toneOf(result)
  const marked = baseline ? label : `${MARKS[verdict]} ${verdict === 'slower' ? `**${label}**` : label}`
  const note = words.nameNote(result)
  const named =
    code(clippedMiddle(name, MAX_NAME)) + (note && ` (${prose(clippedMiddle(note, 2 * MAX_NAME))})`)
  return tableRow([named, marked, change, interval, before, after])
}

function details(result: Comparison): string {
  const sides = `${code(words.sideName(result.base))} → ${code(words.sideName(result.head))}`
  const [suspects, gains] = [about.shownSuspects(result), result.gains ?? []].map((all) =>
    all.slice(0, MAX_SUSPECTS),
  )
  const rest = about.remainder(result, [...suspects, ...gains])
  return blocks([
    words.hasEstimate(result) ? `**${words.estimate(result)}**` : '',
    prose(words.explanation(result) ?? ''),
    words
      .reachFacts(result)
      .map(([label, text]) => `${label}: ${prose(text)}.`)
      .join(' '),
    ...suspectBlocks(suspects, result.unit),
    suspectTable(gains, about.gainsTitle(result), result.unit),
    rest ? `${rest} is ${about.ELSEWHERE}.` : '',
    ...notableMeasures(result).flatMap((measure) => [
      prose(measureRemark(measure, result)),
      ...suspectBlocks(measure.suspects ?? [], measure.unit),
    ]),
    `${prose(words.measurement(result))}.${result.baseline ? '' : ` Compared ${sides}.`}`,
    result.measures ? `${prose(measuresText(result))}.` : '',
  ]).trimEnd()
}

function suspectBlocks(suspects: Suspect[], unit: string): string[] {
  const causes = suspects.flatMap((suspect) =>
    (suspect.causes ?? []).map(({ message }) => `- ${code(about.suspectName(suspect))}: ${prose(message)}`),
  )
  const [first] = suspects
  const rows = first ? about.codeRows(first) : []
  return [
    suspectTable(suspects, 'Suspect', unit),
    causes.join('\n'),
    rows.length > 0 ? codeBlock(about.codeLines(rows), 'diff') : '',
    first?.path && first.path.length > 1 ? `Reached through ${code(about.pathText(first.path), 400)}` : '',
  ]
}

function suspectTable(suspects: Suspect[], title: string, unit: string): string {
  const rows = suspects.map((suspect) =>
    tableRow([
      code(about.suspectName(suspect)),
      code(words.place(about.suspectSpot(suspect))),
      about.suspectChange(suspect),
      about.suspectCosts(suspect, unit),
      prose(about.suspectNotes(suspect).join(', ')),
    ]),
  )
  return rows.length > 0 ? [tableHead([{ title, names: true }, ...SUSPECTS]), ...rows].join('\n') : ''
}
