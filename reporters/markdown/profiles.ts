import type { Diff } from '../../src/analyze/diff.js'
import type { Report } from '../../src/analyze/report.js'
import type { ProfileSummary } from '../../src/analyze/summary.js'
import { reportColumns, shownRows, type Column } from '../words/columns.js'
import { diffColumns, type DiffColumnOptions } from '../words/diff-columns.js'
import { blocks, code, prose, tableHead, tableRow, warningList } from './syntax.js'
import { profileFacts } from '../words/profiles.js'

function factList(summary: ProfileSummary, indent = ''): string {
  return profileFacts(summary)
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
