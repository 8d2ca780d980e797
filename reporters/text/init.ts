import { relative } from 'node:path'
import type { Proposal } from '../../src/gate/init/proposal.js'
import type { SelfComparison } from '../../src/gate/init/trial.js'
import { exactPercent, percent, plural } from '../../src/io/quantities.js'
import { isJudged } from '../../src/store/results/judged.js'
import { foundLines } from './diagnosis.js'
import { painter, type TextOptions } from './terminal.js'

export function proposalText({ found, files, offersTests }: Proposal, options: TextOptions): string {
  const paint = painter(options)
  const offer = [
    'No benchmark was found, so hotdiff will measure the tests. For each change it repeats the few tests that',
    'spend most of their time in the edited functions, with their side effects. List any that must run only',
    'once under "runOnce".',
    '',
  ]
  return [
    paint('This project', 'bold'),
    ...foundLines(found, paint),
    '',
    ...(offersTests ? offer : []),
    ...files.flatMap(({ path, text }) => {
      const name = paint(relative('.', path), 'bold')
      if (text === undefined) return [`${name} is there already, and stays as it is.`, '']
      return [name, ...text.split('\n').map((line) => line && `  ${paint(line, 'dim')}`)]
    }),
    '',
  ].join('\n')
}

/** What a comparison of unchanged code says about this machine. */
export function selfComparisonText({ name, others, results }: SelfComparison, options: TextOptions): string {
  const paint = painter(options)
  const judged = results.filter(isJudged).sort((a, b) => a.detectable - b.detectable)
  const alarms = results.filter(({ verdict }) => verdict === 'slower' || verdict === 'faster')
  const unjudged = results.filter((result) => !isJudged(result))
  const lines = [
    paint(`Unchanged against unchanged: ${name}${others > 0 ? ` (the first of ${others + 1})` : ''}`, 'bold'),
  ]
  if (judged.length > 0) {
    const [typical, worst] = [judged[judged.length >> 1], judged.at(-1)!]
    const size = ({ detectable }: typeof worst): string => percent(Math.ceil(100 * detectable) / 100)
    lines.push(
      judged.length === 1
        ? `  In ${plural(worst.pairs, 'pair')}, this machine would catch a slowdown of ${size(worst)} four times in five.`
        : `  Of ${judged.length} benchmarks, this machine would catch a slowdown of ${size(typical)} in half, and of ${size(worst)} in all, four times in five.`,
    )
    if (judged.some(({ verdict }) => verdict === 'inconclusive'))
      lines.push(
        `  A real comparison takes longer, and goes on while a slowdown past ${exactPercent(worst.threshold)} looks likely.`,
      )
    if (alarms.length === 0) lines.push('  There was no false alarm.')
  }
  for (const alarm of alarms)
    lines.push(
      paint(
        `  "${alarm.name}" read ${alarm.verdict} than itself. Make it repeatable, or raise "threshold" in the config.`,
        'yellow',
      ),
    )
  for (const reason of new Set(unjudged.map(({ notJudged }) => notJudged))) {
    const [first, ...rest] = unjudged.filter(({ notJudged }) => notJudged === reason)
    const which = `"${first.name}"${rest.length > 0 ? ` and ${rest.length} more` : ''}`
    lines.push(paint(`  Not judged: ${which}. ${reason ?? ''}`, 'yellow'))
  }
  return `${lines.join('\n')}\n`
}
