import { HotdiffError, messageOf } from '../../errors.js'
import type { Profile } from '../../profile/model.js'
import { Trace } from '../chrome-trace/read.js'
import { readFirefox } from '../firefox/read.js'
import { corrupt, type Input, type Reader } from '../format.js'
import { readSpeedscope } from '../speedscope/read.js'
import { readCpuProfile } from '../v8/cpuprofile-read.js'
import { readHeapProfile } from '../v8/heapprofile-read.js'
import { readJson, startOfJson, type JsonDocument } from './document.js'
import { fields, isFields, type Fields } from './shape.js'

/** The JSON formats. Their keys may come in any order, so they are told apart after parsing. */
export const jsonReader: Reader = {
  name: 'json',
  recognises: ({ headText }) => startOfJson(headText) >= 0,
  async read(input) {
    const trace = new Trace(input.name)
    let document: JsonDocument | undefined
    try {
      document = await readJson(input, (event) => trace.add(event))
      const [format, profiles] = interpret(input, document, trace)
      if (document.cutOff && !profiles.some(({ samples }) => samples.length > 0)) throw new Error()
      for (const profile of profiles) profile.info.format = format
      return profiles
    } catch (error) {
      if (document?.cutOff) {
        throw new HotdiffError(
          'truncated',
          `${input.name} is cut off, and too little is left to read. Copy or record it again.`,
        )
      }
      throw error instanceof HotdiffError ? error : corrupt(input.name, messageOf(error))
    }
  },
}

function interpret(input: Input, { root, cutOff }: JsonDocument, trace: Trace): [string, Profile[]] {
  const { name } = input
  if (Array.isArray(root)) return ['chrome-trace', trace.build({}, cutOff)]
  const top = unwrap(fields(root, 'the top level'))
  if ('traceEvents' in top || 'stackFrames' in top) return ['chrome-trace', trace.build(top, cutOff)]
  if (isFields(top.meta) && 'threads' in top) return ['firefox', readFirefox(input, top, cutOff)]
  if ('profiles' in top) return ['speedscope', readSpeedscope(name, top, cutOff)]
  if (isFields(top.head) && 'selfSize' in top.head) return ['heapprofile', [readHeapProfile(top, cutOff)]]
  if (isFields(top.head) || ('nodes' in top && !('snapshot' in top))) {
    return ['cpuprofile', readCpuProfile(name, top, cutOff)]
  }
  const kind =
    'snapshot' in top
      ? 'a heap snapshot. For allocations by function, use node --heap-prof or "hotdiff record -e alloc"'
      : 'JSON, but not a .cpuprofile, .heapprofile, Chrome trace, Firefox profile or speedscope file. Check the path'
  throw new HotdiffError('unknown-format', `${name} is ${kind}.`)
}

/** The inspector's whole reply is often saved instead of the profile in it. */
function unwrap(top: Fields): Fields {
  const reply = isFields(top.result) ? top.result : top
  return isFields(reply.profile) ? reply.profile : top
}
