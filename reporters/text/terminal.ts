import { warningText, type Warning } from '../../src/errors.js'
import { printable } from '../../src/io/printable.js'

export interface TextOptions {
  /** Use terminal colours. Default false. */
  color?: boolean
  /** Whether to include warnings. Default true. The command line turns this off and sends them to stderr. */
  warnings?: boolean
  /** The terminal's width, which verdicts are wrapped to. Default: no wrapping. */
  columns?: number
}

const STYLES = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33, cyan: 36 }
export type Style = keyof typeof STYLES

/** Makes text safe for a terminal, then styles it. */
export type Paint = (text: string, style?: Style) => string

export function painter({ color }: TextOptions): Paint {
  return (text, style) =>
    color && style && text.trim() ? `\x1b[${STYLES[style]}m${printable(text)}\x1b[0m` : printable(text)
}

/** Colour on a terminal, unless NO_COLOR or FORCE_COLOR says otherwise. */
export function wantsColor(stream: { isTTY?: boolean }, env: NodeJS.ProcessEnv = process.env): boolean {
  if (env.NO_COLOR) return false
  if (env.FORCE_COLOR) return env.FORCE_COLOR !== '0' && env.FORCE_COLOR !== 'false'
  return stream.isTTY === true && env.TERM !== 'dumb'
}

export function warningLines(warnings: readonly Warning[], options: TextOptions): string[] {
  const paint = painter(options)
  if (options.warnings === false) return []
  return warnings.map((warning) => `${paint('warning:', 'yellow')} ${paint(warningText(warning))}`)
}
