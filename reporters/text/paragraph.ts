import { printable } from '../../src/io/printable.js'
import { painter, type Style, type TextOptions } from './terminal.js'
import { cellWidth, wrapped } from './wrap.js'

export const INDENT = 2

/** Safe lines that fit the terminal. Those after the first of an unindented paragraph hang. */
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

/** With an empty line between them, and a final newline. */
export function joinBlocks(blocks: readonly string[][]): string {
  const texts = blocks.filter((lines) => lines.length > 0).map((lines) => lines.join('\n'))
  return `${texts.join('\n\n')}\n`
}
