import { warningText, type Warning } from '../../src/errors.js'
import { clipped, printable } from '../../src/io/printable.js'

const MAX_NAME = 200
const MAX_SENTENCE = 1000

/**
 * Puts users' text in a code span, the only place where GitHub does not turn it into links, mentions, emoji or
 * HTML. Backslash escapes are not enough, because GitHub looks for mentions after it removes them.
 */
export function code(text: string, length: number = MAX_NAME): string {
  const safe = printable(clipped(text, length)).trim() || ' '
  const fence = '`'.repeat(longestTicks(safe) + 1)
  return fence.length > 1 ? `${fence} ${safe} ${fence}` : `\`${safe}\``
}

/** A sentence that may quote users' text. Any word that could be markup becomes a code span. */
export function prose(text: string): string {
  const plain =
    /^[("']?(?:[+-]{0,2}[\p{L}\p{N}]+(?:[-'][\p{L}\p{N}]+)*|[+-]?\d[\d.,]*%?|[→…∞])?[)"']?[.,;:?]?$/u
  const runs: { words: string[]; plain: boolean }[] = []
  for (const word of printable(clipped(text, MAX_SENTENCE)).split(' ').filter(Boolean)) {
    // GH-12 is a reference to an issue.
    const isPlain = plain.test(word) && !/gh-\d/i.test(word)
    if (runs.at(-1)?.plain === isPlain) runs.at(-1)!.words.push(word)
    else runs.push({ words: [word], plain: isPlain })
  }
  return runs.map((run) => (run.plain ? run.words.join(' ') : code(run.words.join(' '), Infinity))).join(' ')
}

export function codeBlock(lines: readonly string[], language = ''): string {
  const safe = lines.map(printable).join('\n')
  const fence = '`'.repeat(Math.max(3, longestTicks(safe) + 1))
  return `${fence}${language}\n${safe}\n${fence}`
}

/** A pipe ends a cell even inside a code span, and a backslash before it would undo its escape. */
export function tableRow(cells: readonly string[]): string {
  return `| ${cells.map((cell) => cell.replace(/\\(?=\|)/g, '\\ ').replaceAll('|', '\\|')).join(' | ')} |`
}

export function tableHead(columns: readonly { title: string; names?: boolean }[]): string {
  const rule = columns.map(({ names }) => (names ? ':--' : '--:'))
  return `${tableRow(columns.map(({ title }) => title))}\n${tableRow(rule)}`
}

export function blocks(parts: readonly string[]): string {
  return `${parts.filter(Boolean).join('\n\n')}\n`
}

export function warningList(warnings: readonly Warning[]): string {
  return warnings.map((warning) => `- **Warning:** ${prose(warningText(warning))}`).join('\n')
}

function longestTicks(text: string): number {
  return (text.match(/`+/g) ?? []).reduce((longest, run) => Math.max(longest, run.length), 0)
}
