// The short Markdown report, for a pull request's comment. It shows each cause once, fits one screen, and folds the
// table away.
import { runVerdict } from '../../src/store/results/judged.js'
import type { Results } from '../../src/verdict/result.js'
import {
  briefWarnings,
  effectsLine,
  mostDetailedThatFits,
  moreCauses,
  NO_CAUSE,
  otherLines,
  restLine,
  type Detail,
} from '../words/brief.js'
import { byCause, type Effect } from '../words/causes.js'
import { withShortNames } from '../words/short-names.js'
import * as suite from '../words/suite.js'
import * as about from '../words/suspects.js'
import * as words from '../words/verdicts.js'
import { blocks, code, codeBlock, prose } from './syntax.js'
import { driftList, foldedTable, resultsMarkdown, titleOf, type MarkdownOptions } from './verdicts.js'

/** Roughly how many rows of a comment a browser shows at once, and how many characters fit in a row. */
const SCREEN = { rows: 28, columns: 110 }
const MOST_WARNINGS = 3
const QUOTING = { name: code, sentence: prose }

/** A run with a single result gets the full report instead. */
export function briefMarkdown(all: Results, { maxBytes = Infinity }: MarkdownOptions = {}): string {
  if (all.results.length <= 1) return resultsMarkdown(all, { maxBytes })
  const results = withShortNames(all.results)
  const groups = byCause(results)
  const warnings = briefWarnings(results, QUOTING)
  const notes = (detail: Detail): string[] => [
    ...otherLines({ ...all, results }, detail, QUOTING),
    ...warnings
      .slice(0, MOST_WARNINGS)
      .map(({ message, code: kind }) => `**Warning:** ${message} ${prose(`[${kind}]`)}`),
    ...(warnings.length > MOST_WARNINGS ? ['The full report has more warnings.'] : []),
  ]
  const compose = (detail: Detail): string =>
    blocks([
      titleOf(all),
      all.interrupted ? `**${suite.INTERRUPTED}**` : '',
      ...groups.slice(0, detail.causes).flatMap((effects) => causeBlocks(effects, detail)),
      groups.length > detail.causes ? moreCauses(groups.slice(detail.causes), code) : '',
      driftList(all),
      notes(detail)
        .map((line) => `- ${line}`)
        .join('\n'),
      restLine(results, code),
    ])
  const brief = mostDetailedThatFits(compose, (text) => heightOf(text) <= SCREEN.rows)
  const texts = [
    blocks([brief.trimEnd(), foldedTable(all.results)]),
    brief,
    `${titleOf(all)}\n`,
    `${runVerdict(all)}\n`,
  ]
  return texts.find((text) => Buffer.byteLength(text) <= maxBytes) ?? ''
}

function causeBlocks(effects: Effect[], detail: Detail): string[] {
  const [{ suspect }] = effects
  const slowed = effectsLine(effects, detail.names, code)
  if (!suspect) return [`**${NO_CAUSE}.** ${slowed}`]
  const notes = about.suspectNotes({ ...suspect, calls: undefined }).join(', ')
  const title = `**${code(about.suspectName(suspect))}** at ${code(words.place(about.suspectSpot(suspect)))}`
  const why = (suspect.causes ?? []).slice(0, detail.sentences).map(({ message }) => prose(message))
  const rows = about.codeRows(suspect, detail.rows)
  return [
    [title + (notes && ` (${prose(notes)})`), slowed, ...why].join('\\\n'),
    rows.length > 0 ? codeBlock(about.codeLines(rows), 'diff') : '',
  ]
}

/** A gap between blocks, or a code block's padding, takes about half a row. */
function heightOf(text: string): number {
  const rowsOf = (line: string): number =>
    line === '' || line.startsWith('```') ? 0.6 : Math.ceil(line.length / SCREEN.columns)
  return text.split('\n').reduce((rows, line) => rows + rowsOf(line), 0)
}
