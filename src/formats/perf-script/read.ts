import type { Reader } from '../format.js'
import { parseHeading } from './heading.js'

/** The columns are exact, so that other text with a number at the start of a line does not match. */
const CALL_CHAIN_LINE = /^\t(?=[ 0-9a-f]{16} \S) *[0-9a-f]+ /i
const FRAME_WITH_DSO = /^\s+[0-9a-f]+ .*\((\/|\[)[^()]*\)\s*$/i
/** How many lines to search for a sample. A shell prompt, a title or perf's messages may come before the data. */
const LINES_TRIED = 50

export const perfScriptReader: Reader = {
  recognises({ headText }) {
    const lines = headText.split(/[\r\n]+/).filter((line) => line.trim() !== '' && line[0] !== '#')
    if (lines.length === 0) return /^# (captured on|perf version)\s*:/m.test(headText)
    return lines.slice(0, LINES_TRIED).some((line) => {
      const heading = parseHeading(line)
      if (heading?.time !== undefined && (heading.event !== undefined || heading.tid !== 0)) return true
      if (heading && /^\s+[0-9a-f]+ .*\)\s*$/i.test(heading.rest)) return true
      return line.length < 4096 && (FRAME_WITH_DSO.test(line) || CALL_CHAIN_LINE.test(line))
    })
  },
  async read(input) {
    const parser = new (await import('./parser.js')).ScriptParser(input.name)
    for await (const lines of input.lines()) for (const line of lines) parser.line(line)
    return parser.end()
  },
}
