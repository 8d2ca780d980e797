import { printable } from '../../src/io/printable.js'
import { painter, type Style, type TextOptions } from './terminal.js'
import { cellWidth, wrapped } from './wrap.js'

export const INDENT = 2

/** Escapes the text and wraps it to the terminal. Continuation lines are always indented. */
export function paragraph(
  text: string | undefined,
  options: TextOptions,
  indent = 0,
  style?: Style,
): string[] {
  if (!text) return []
  const paint = painter(options)
  const hanging = Math.max(indent, INDENT)
  const room = fits(' '.repeat(indent) + text, options) ? Infinity : options.columns! - hanging
  return wrapped(printable(text), room).map(
    (line, at) => ' '.repeat(at === 0 ? indent : hanging) + paint(line, style),
  )
}

export function fits(line: string, { columns }: TextOptions): boolean {
  return columns === undefined || cellWidth(printable(line)) <= columns
}

/** Joins blocks of lines with an empty line between them, and ends with a newline. */
export function joinBlocks(blocks: readonly string[][]): string {
  const texts = blocks.filter((lines) => lines.length > 0).map((lines) => lines.join('\n'))
  return `${texts.join('\n\n')}\n`
}
