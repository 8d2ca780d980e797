import type { Bisection, NamedCommit } from '../src/gate/bisect.js'
import { change } from '../src/io/quantities.js'
import { code, prose, tableHead, tableRow } from './markdown/syntax.js'
import { resultsMarkdown } from './markdown/profiles.js'
import { painter, type TextOptions } from './text/terminal.js'
import { resultsText } from './text/verdicts.js'

function heading({ commit, candidates }: Bisection): string {
  if (commit) return 'The first slower commit is'
  return `Some commits could not be judged. The first slower commit is one of these ${candidates.length}`
}

function title({ commit, subject }: NamedCommit): string {
  return `${commit.slice(0, 7)} ${subject}`
}

export function bisectionText(bisection: Bisection, options: TextOptions = {}): string {
  const paint = painter(options)
  const steps = bisection.steps.map(({ verdict, ratio, ...commit }) =>
    paint(`  ${verdict.padEnd(12)} ${(ratio ? change(ratio) : '').padStart(7)}  ${title(commit)}`, 'dim'),
  )
  return [
    `${paint(heading(bisection), 'bold')}:`,
    ...bisection.candidates.map(({ commit, subject }) => `  ${paint(commit, 'yellow')} ${paint(subject)}`),
    '',
    resultsText({ results: [bisection.result] }, options),
    paint('Measured against the good commit:', 'dim'),
    ...steps,
    '',
  ].join('\n')
}

export function bisectionMarkdown(bisection: Bisection): string {
  const columns = [{ title: 'Commit', names: true }, { title: 'Verdict', names: true }, { title: 'Change' }]
  return [
    `${heading(bisection)}:`,
    '',
    ...bisection.candidates.map((commit) => `- ${code(title(commit))}`),
    '',
    resultsMarkdown({ results: [bisection.result] }),
    tableHead(columns),
    ...bisection.steps.map((step) =>
      tableRow([code(title(step)), prose(step.verdict), step.ratio ? change(step.ratio) : '']),
    ),
    '',
  ].join('\n')
}
