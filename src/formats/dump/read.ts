import { spindumpReader, withRunningTime } from '../apple/spindump.js'
import type { Reader } from '../format.js'
import { inputOf } from '../input.js'
import { BINARY_HEADING, decodeBinary } from './binary.js'

/** Reads the reports of `hotdiff dump` from the recording at their end, or else from their text, as a spindump. */
export const dumpReader: Reader = {
  recognises: ({ headText }) =>
    /^Report Version: +hotdiff/m.test(headText) || headText.startsWith(BINARY_HEADING),
  async read(input) {
    const lines: string[] = []
    for await (const batch of input.lines()) for (const line of batch) lines.push(line)
    const all = await decodeBinary(lines, input.name)
    if (!all) return spindumpReader.read(await inputOf(input.name, [Buffer.from(`${lines.join('\n')}\n`)]))
    return all.event === 'wall-clock' ? withRunningTime(all) : [all]
  },
}
