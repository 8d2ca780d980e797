// The short text report, which fits one screen. It shows each cause once, and sums up the other results in a line.
import { stripVTControlCharacters } from 'node:util'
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
import { fits, INDENT, joinBlocks, paragraph } from './paragraph.js'
import { painter, warningLines, type TextOptions } from './terminal.js'
import { driftBlock, paintedCode, resultsText } from './verdicts.js'
import { cellWidth } from './wrap.js'

/** The smallest usual terminal, less a row for the prompt. */
const SCREEN = { rows: 23, columns: 80 }

/**
 * A run with a single result gets the full report instead. `rows` is the available height, used if it exceeds the
 * default.
 */
export function briefText(all: Results, options: TextOptions = {}, rows = 0): string {
  if (all.results.length <= 1) return resultsText(all, options)
  const { shard, interrupted } = all
  const results = withShortNames(all.results)
  const groups = byCause(results)
  const title = words.headline(results) + (shard ? ` [shard ${shard.index} of ${shard.count}]` : '')
  const rest = `${restLine(results)} --verbose shows all.`.trim()
  const warnings = warningLines(briefWarnings(results), options)
  const compose = (detail: Detail): string =>
    joinBlocks([
      ...groups.slice(0, detail.causes).map((effects) => causeLines(effects, detail, options)),
      groups.length > detail.causes ? paragraph(moreCauses(groups.slice(detail.causes)), options) : [],
      driftBlock(all, options),
      [
        ...otherLines({ ...all, results }, detail).flatMap((line) => paragraph(line, options)),
        ...warnings,
        ...paragraph(rest, options, 0, 'dim'),
        ...paragraph(suite.commonSides(results)?.join(' → '), options, 0, 'dim'),
        ...paragraph(interrupted ? suite.INTERRUPTED : undefined, options, 0, 'yellow'),
        ...paragraph(title, options, 0, 'bold'),
      ],
    ])
  return mostDetailedThatFits(
    compose,
    (text) => heightOf(text, options.columns ?? SCREEN.columns) <= Math.max(rows, SCREEN.rows),
  )
}

function causeLines(effects: Effect[], detail: Detail, options: TextOptions): string[] {
  const paint = painter(options)
  const [{ suspect, measure }] = effects
  const slowed = paragraph(effectsLine(effects, detail.names), options, INDENT, 'red')
  if (!suspect) return [paint(NO_CAUSE, 'bold'), ...slowed]
  const [name, place] = [about.suspectName(suspect), words.place(about.suspectSpot(suspect))]
  const notes = about.suspectNotes({ ...suspect, calls: undefined }).join(', ')
  // The cost that the suspect added to the benchmark that slowed most.
  const added = measure ? '' : `${about.suspectChange(suspect)}  `
  const hasRoom = notes !== '' && fits(`${added}${name}  ${place}  (${notes})`, options)
  return [
    `${paint(added + name, 'bold')}  ${paint(place)}${hasRoom ? `  ${paint(`(${notes})`, 'dim')}` : ''}`,
    ...slowed,
    ...(suspect.causes ?? [])
      .slice(0, detail.sentences)
      .flatMap(({ message }) => paragraph(message, options, INDENT)),
    ...paintedCode(about.codeRows(suspect, detail.rows), INDENT, options),
  ]
}

function heightOf(text: string, columns: number): number {
  const lines = stripVTControlCharacters(text).trimEnd().split('\n')
  return lines.reduce((rows, line) => rows + Math.max(1, Math.ceil(cellWidth(line) / columns)), 0)
}
