import type { Bisection } from '../../src/gate/bisect.js'
import { change } from '../../src/io/quantities.js'
import { heading, title } from '../words/bisect.js'
import { painter, type TextOptions } from './terminal.js'
import { resultsText } from './verdicts.js'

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
