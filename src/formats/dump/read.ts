import { ThreadState } from '../../profile/model.js'
import { rewriteProfile } from '../../profile/transform.js'
import { spindumpReader } from '../apple/spindump.js'
import type { Reader } from '../format.js'
import { inputOf } from '../input.js'
import { BINARY_HEADING, decodeBinary } from './binary.js'

/** The reports of `hotdiff dump`. Their binary data is exact; without it they are read as Apple's are. */
export const dumpReader: Reader = {
  recognises: ({ headText }) =>
    /^Report Version: +hotdiff/m.test(headText) || headText.startsWith(BINARY_HEADING),
  async read(input) {
    const lines: string[] = []
    for await (const batch of input.lines()) for (const line of batch) lines.push(line)
    const all = await decodeBinary(lines, input.name)
    if (!all) return spindumpReader.read(await inputOf(input.name, [Buffer.from(`${lines.join('\n')}\n`)]))
    if (all.event !== 'wall-clock') return [all]
    const running = rewriteProfile(all, { keep: (row) => all.samples.state?.[row] === ThreadState.running })
    return running.samples.length > 0 ? [all, { ...running, event: 'cpu-clock' }] : [all]
  },
}
