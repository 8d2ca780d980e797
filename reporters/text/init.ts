import { relative } from 'node:path'
import type { Proposal } from '../../src/gate/init/proposal.js'
import type { SelfComparison } from '../../src/gate/init/trial.js'
import { duration, exactPercent, percent, plural } from '../../src/io/quantities.js'
import { nameList, reasonsNotJudged, remarkText } from '../words/suite.js'
import { foundLines } from './diagnosis.js'
import { INDENT, paragraph } from './paragraph.js'
import { painter, type Style, type TextOptions } from './terminal.js'

const MOST_NAMED = 4

export function proposalText(
  { found, files, attributes, restage, offersTests }: Proposal,
  options: TextOptions,
): string {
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
    ...attributes.flatMap(({ path, text }) => [
      `${paint(relative('.', path), 'bold')} gets this line, because git would otherwise treat a tarball as text and damage it:`,
      `  ${paint(text.trim(), 'dim')}`,
      '',
    ]),
    ...restage.flatMap((path) => [
      `${paint(path, 'bold')} is staged again, so that git stores an undamaged copy.`,
      '',
    ]),
    '',
  ].join('\n')
}

/** Reports what comparing the code with itself showed about the benchmarks and this machine. */
export function selfComparisonText(trial: SelfComparison, options: TextOptions): string {
  const paint = painter(options)
  const { results, names, others, forecast } = trial
  const say = (text: string, style?: Style): string[] => paragraph(text, options, INDENT, style)
  const about = (time: number): string => duration(Math.max(1000, time))
  const rest =
    others > 0 ? ` The config has ${plural(others, 'more command')}, which the trial left out.` : ''
  const all =
    names.length > 1 ? ` If it reaches all ${names.length}, they add about ${about(forecast.all)}.` : ''
  const lines = [
    paint('Trial: the unchanged code against itself', 'bold'),
    ...say(`Found: ${plural(names.length, 'benchmark')}, ${nameList(names, MOST_NAMED)}.${rest}`),
    ...noiseLines(trial).flatMap((line) => say(line)),
    ...results
      .filter(({ verdict }) => verdict === 'slower' || verdict === 'faster')
      .flatMap(({ name, verdict }) =>
        say(
          `"${name}" was measured as ${verdict} than itself. Make it repeatable, or raise "threshold" in the config.`,
          'yellow',
        ),
      ),
    ...reasonsNotJudged(results).flatMap((reason) => say(`Not judged: ${remarkText(reason)}`, 'yellow')),
    ...say(
      `Time: on this machine, a pull request takes about ${about(forecast.setUp)} to install and build, and ${about(forecast.survey)} to see what it reaches. ` +
        `A benchmark that it reaches adds about ${about(forecast.one)}.${all}`,
    ),
  ]
  return `${lines.join('\n')}\n`
}

function noiseLines({ noise, results }: SelfComparison): string[] {
  if (noise.length === 0) return []
  const figures = noise
    .toSorted((a, b) => a.spread - b.spread)
    .map(({ name, spread }) => `${percent(spread)} for ${nameList([name], 1)}`)
  const noisy = noise.filter(({ isDecided }) => !isDecided).map(({ name }) => name)
  const threshold = exactPercent(results.find(({ name }) => name === (noisy[0] ?? noise[0].name))!.threshold)
  return [
    `Noise: from one pair of runs to the next, the result varies by ${figures.join(', ')}.`,
    noisy.length === 0
      ? `That is quiet enough to rule out a slowdown of ${threshold}.`
      : `At that noise and the length of a run, the default budget is too short to rule out a slowdown of ${threshold} in ${nameList(noisy, MOST_NAMED)}. A large one is still found. Raise "budget", or name them under "thresholds".`,
  ]
}
