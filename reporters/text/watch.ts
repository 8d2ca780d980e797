// The lines that `compare --watch` prints before and after each report.
import { change, duration } from '../../src/io/quantities.js'
import type { Comparison } from '../../src/verdict/result.js'
import { withShortNames } from '../words/short-names.js'
import { andMore, inQuotes } from '../words/suite.js'
import { intervalText } from '../words/verdicts.js'
import { paragraph } from './paragraph.js'
import type { TextOptions } from './terminal.js'

const MOST_NAMED = 3
const LABELS = { slower: 'slower', faster: 'faster', same: 'no change', inconclusive: 'inconclusive' }

/** `files` are the files that were saved. The list is empty for the first report. */
export function saveTitle(
  files: string[],
  milliseconds: number,
  isRemembered: boolean,
  options: TextOptions,
): string {
  const what =
    files.length > 0 ? `Saved ${andMore(files.slice(0, MOST_NAMED), files.length)}` : 'At the start'
  const how = isRemembered ? 'as measured before' : `answered in ${duration(milliseconds)}`
  return paragraph(`── ${what}, ${how}`, options, 0, 'cyan').join('\n')
}

export function lastSaveText(results: readonly Comparison[], options: TextOptions): string {
  const moved = withShortNames(results)
    .filter(({ lastSave }) => lastSave)
    .sort((a, b) => Math.abs(Math.log(b.lastSave!.ratio)) - Math.abs(Math.log(a.lastSave!.ratio)))
  const shown = moved
    .slice(0, MOST_NAMED)
    .map(
      ({ name, lastSave }) =>
        `${inQuotes(name)} ${change(lastSave!.ratio)} (${LABELS[lastSave!.verdict]}, ${intervalText(lastSave!)})`,
    )
  const text =
    moved.length > 0
      ? andMore(shown, moved.length)
      : 'no benchmark that this save affects was measured both times.'
  return paragraph(`Against the last save: ${text}`, options).join('\n')
}
