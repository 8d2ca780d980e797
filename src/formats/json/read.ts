import { HotdiffError, messageOf } from '../../errors.js'
import type { Profile } from '../../profile/model.js'
import { Trace } from '../chrome-trace/trace.js'
import { corrupt, type Input, type Reader } from '../format.js'
import { FORMATS } from '../list.js'
import { readJson, startOfJson, type JsonDocument } from './document.js'
import { fields, isFields, type Fields } from './shape.js'

/** Reads one JSON format. A plain error from `read` is reported to the user as a corrupt file. */
export interface JsonReader {
  /** Decides by the top-level object. */
  recognises(top: Fields): boolean
  /** Returns one profile for each event in the file, the default one first. */
  read(file: JsonFile): Profile[]
}

export interface JsonFile {
  input: Input
  /** The top-level object. */
  top: Fields
  /** Whether the file ended early. `top` then holds everything that came before the cut. */
  cutOff: boolean
  /** Holds the entries of `traceEvents`, which can be too many to keep in `top`. */
  trace: Trace
}

/** Stands in for all the JSON formats. Keys may come in any order, so it parses first and picks a format after. */
export const anyJsonReader: Reader = {
  recognises: ({ headText }) => startOfJson(headText) >= 0,
  async read(input) {
    const trace = new Trace(input.name)
    let document: JsonDocument | undefined
    try {
      document = await readJson(input, (event) => trace.add(event))
      const profiles = await readParsed({ input, top: topOf(document.root), cutOff: document.cutOff, trace })
      if (document.cutOff && !profiles.some(({ samples }) => samples.length > 0)) throw tooLittleLeft(input)
      return profiles
    } catch (error) {
      if (document?.cutOff) throw tooLittleLeft(input)
      throw error instanceof HotdiffError ? error : corrupt(input.name, messageOf(error))
    }
  },
}

async function readParsed(file: JsonFile): Promise<Profile[]> {
  const formats = FORMATS.filter((format) => format.jsonReader)
  for (const format of formats) {
    const reader = await format.jsonReader!()
    if (!reader.recognises(file.top)) continue
    const profiles = reader.read(file)
    for (const { info } of profiles) info.format = format.name
    return profiles
  }
  const kind =
    'snapshot' in file.top
      ? 'a heap snapshot. For allocations by function, use node --heap-prof or "hotdiff record -e alloc"'
      : `JSON, but not a profile. hotdiff reads these JSON formats: ${formats.map(({ title }) => title).join(', ')}`
  throw new HotdiffError('unknown-format', `${file.input.name} is ${kind}.`)
}

function topOf(root: unknown): Fields {
  // A trace may be a bare list of events.
  if (Array.isArray(root)) return { traceEvents: root }
  const top = fields(root, 'the top level')
  // People often save the inspector's whole reply instead of the profile inside it.
  const reply = isFields(top.result) ? top.result : top
  return isFields(reply.profile) ? reply.profile : top
}

function tooLittleLeft({ name }: Input): HotdiffError {
  return new HotdiffError(
    'truncated',
    `${name} is cut off, and too little is left to read. Copy or record it again.`,
  )
}
