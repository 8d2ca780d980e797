import type { Bisection } from '../../src/gate/bisect.js'
import { change } from '../../src/io/quantities.js'
import { heading, title } from '../words/bisect.js'
import { code, prose, tableHead, tableRow } from './syntax.js'
import { resultsMarkdown } from './verdicts.js'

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
