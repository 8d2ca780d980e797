// Messages on stderr, which leaves stdout to the result.
import { wantsColor, warningLines } from '../../reporters/text/terminal.js'
import type { Warning } from '../errors.js'
import { printable } from '../io/printable.js'

export function warn(warnings: readonly Warning[]): void {
  for (const line of warningLines(warnings, { color: wantsColor(process.stderr) }))
    process.stderr.write(`${line}\n`)
}

/** Announces a step such as an install or a build. On a terminal it replaces the progress line. */
export function showStep(message: string): void {
  process.stderr.write(`${process.stderr.isTTY ? '\r\x1b[K' : ''}${printable(message)}\n`)
}
