import type { Diff } from '../src/analyze/diff.js'
import type { Report } from '../src/analyze/report.js'
import type { ProfileSummary } from '../src/analyze/summary.js'
import { overallVerdict, type Comparison, type Results, type Verdict } from '../src/verdict/result.js'
import { reportColumns, shownRows, type Column } from './columns.js'
import { diffColumns, type DiffColumnOptions } from './diff-columns.js'
import { code, codeBlock, prose, tableHead, tableRow, warningList } from './markdown-syntax.js'
import { amount, change, plural } from './quantities.js'
import * as words from './words.js'

export interface MarkdownOptions {
  /** The most UTF-8 bytes to return. What matters least is left out first, and the text says so. */
  maxBytes?: number
}

const MAX_SUSPECTS = 5

const MARKS: Record<Verdict, string> = { slower: '🔺', faster: '🔹', same: '✅', inconclusive: '❔' }

const SUMMARY = [
  { title: 'Benchmark', names: true },
  { title: 'Verdict', names: true },
  { title: 'Change' },
  { title: 'Interval' },
  { title: 'Before' },
  { title: 'After' },
]
const SUSPECTS = [
  { title: 'Suspect', names: true },
  { title: 'Where', names: true },
  { title: 'Added to total' },
  { title: 'Cost' },
  { title: 'Notes', names: true },
]

/** Verdicts for a pull request or a job summary, the worst first. */
export function resultsMarkdown(
  { results, shard }: Results,
  { maxBytes = Infinity }: MarkdownOptions = {},
): string {
  const sorted = words.worstFirst(results)
  const single = results.length === 1
  const title = single ? `${code(results[0].name)} ${words.finding(results[0])}` : words.headline(results)
  const heading = `## ${MARKS[overallVerdict(results)]} ${title}${shard ? ` (shard ${shard.index} of ${shard.count})` : ''}`
  const rows = single ? [] : sorted.map(summaryRow)
  const sections = sorted
    .filter((result) => single || result.verdict !== 'same' || result.warnings.length > 0)
    .map((result) =>
      single ? details(result) : `### ${code(result.name)} ${words.finding(result)}\n\n${details(result)}`,
    )

  const compose = (rowCount: number, sectionCount: number): string => {
    const omitted = [
      rowCount < rows.length ? `${plural(rows.length - rowCount, 'row')} of the table` : '',
      sectionCount < sections.length
        ? `the details of ${plural(sections.length - sectionCount, 'benchmark')}`
        : '',
    ].filter(Boolean)
    return blocks([
      heading,
      results.length > 1 ? `${words.tally(results)}.` : '',
      rowCount > 0 ? [tableHead(SUMMARY), ...rows.slice(0, rowCount)].join('\n') : '',
      ...sections.slice(0, sectionCount),
      omitted.length > 0
        ? `_Left out to fit: ${omitted.join(' and ')}. The full report has everything._`
        : '',
    ])
  }
  const fits = (text: string): boolean => Buffer.byteLength(text) <= maxBytes
  const whole = compose(rows.length, sections.length)
  if (fits(whole)) return whole
  // The worst few keep their suspects even when the table has to be cut for them.
  const kept = largest(Math.min(3, sections.length), (count) =>
    fits(compose(Math.min(10, rows.length), count)),
  )
  const rowCount = largest(rows.length, (count) => fits(compose(count, kept)))
  const sectionCount = largest(sections.length, (count) => fits(compose(rowCount, count)))
  return [compose(rowCount, sectionCount), `${overallVerdict(results)}\n`].find(fits) ?? ''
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

function blocks(parts: string[]): string {
  return `${parts.filter(Boolean).join('\n\n')}\n`
}

function summaryRow(result: Comparison): string {
  const { base, head, unit, baseline, verdict } = result
  const compared = baseline
    ? ['', '', '']
    : [change(result.ratio), words.intervalText(result), amount(base.cost, unit)]
  const label = words.verdictLabel(result)
  return tableRow([
    code(result.name),
    baseline ? label : `${MARKS[verdict]} ${verdict === 'slower' ? `**${label}**` : label}`,
    ...compared,
    amount(head.cost, unit),
  ])
}

function details(result: Comparison): string {
  const suspects = words.shownSuspects(result).slice(0, MAX_SUSPECTS)
  const rows = suspects.map((suspect) =>
    tableRow([
      code(suspect.symbol),
      code(words.place(suspect)),
      words.suspectChange(suspect),
      words.suspectCosts(suspect, result.unit),
      prose(words.suspectNotes(suspect).join(', ')),
    ]),
  )
  const { path, source } = suspects[0] ?? {}
  const sides = `${code(words.sideName(result.base))} → ${code(words.sideName(result.head))}`
  return blocks([
    result.baseline ? '' : `**${words.estimate(result)}**`,
    words.explanation(result) ?? '',
    rows.length > 0 ? [tableHead(SUSPECTS), ...rows].join('\n') : '',
    path && path.length > 1 ? `Reached through ${code(words.pathText(path), 400)}` : '',
    source?.length ? codeBlock(words.sourceLines(suspects[0])) : '',
    `${prose(words.measurement(result))}.${result.baseline ? '' : ` Compared ${sides}.`}`,
    warningList(result.warnings),
  ]).trimEnd()
}

function factList(summary: ProfileSummary, indent = ''): string {
  return words
    .profileFacts(summary)
    .map(([label, text]) => `${indent}- ${label}: ${label === 'Command' ? code(text) : prose(text)}`)
    .join('\n')
}

function table<Row>(columns: Column<Row>[], rows: Row[]): string {
  const line = (row: Row): string =>
    tableRow(columns.map(({ names, cell }) => (names ? code(cell(row)) : cell(row))))
  return [tableHead(columns), ...rows.map(line)].join('\n')
}

export function reportMarkdown(report: Report): string {
  const rows = table(reportColumns(report), shownRows(report))
  return blocks(['## Profile', factList(report), rows, warningList(report.warnings)])
}

/** `names` are the profiles' files, the baseline's first. */
export function diffMarkdown(
  diff: Diff,
  { names, ...options }: DiffColumnOptions & { names?: string[] } = {},
): string {
  const facts = diff.profiles.map((profile, at) => {
    const title = at === 0 ? 'Baseline' : `Profile ${at}`
    return `- ${title}${names ? `: ${code(names[at])}` : ''}\n${factList(profile, '  ')}`
  })
  return blocks([
    '## Profile diff',
    facts.join('\n'),
    table(diffColumns(diff, options), diff.rows),
    warningList(diff.warnings),
  ])
}
