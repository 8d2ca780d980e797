import { readFileSync } from 'node:fs'
import type { SymbolOptions } from '../../src/formats/format.js'
import { inputOf } from '../../src/formats/input.js'
import { FORMATS, type WritableFormat } from '../../src/formats/list.js'
import { readInput } from '../../src/formats/read.js'
import { encodeProfile } from '../../src/formats/write.js'
import { ProfileBuilder } from '../../src/profile/builder.js'
import type { Profile } from '../../src/profile/model.js'
import { framesOf } from '../../src/profile/stacks.js'
import { fixture } from '../support/run.js'

/** An entry of fixtures/profiles.json, which lists them under the name of their format. */
interface Fixture {
  /** The path under fixtures/. */
  file: string
  /** The folder under fixtures/ that holds the recorded binaries. */
  symfs?: string
  /** The expected `info.format`, where it is not the format's own name. */
  reportedAs?: string
  /** The codes of the expected warnings. */
  warnings?: string[]
  /** What the file holds. `stacks` gives the cost of each call path. */
  events: { event: string; unit: string; samples: number; stacks: Record<string, number> }[]
}

export const FIXTURES = Object.entries<Fixture[]>(
  JSON.parse(readFileSync(fixture('profiles.json'), 'utf8')),
).flatMap(([format, entries]) => entries.map((entry) => ({ format, ...entry })))

/** The formats that hotdiff both writes and reads. */
export const ROUND_TRIP_FORMATS = FORMATS.filter(
  (format) => format.output && (format.reader ?? format.jsonReader),
).map(({ name }) => name as WritableFormat)

/** Reads bytes that arrive in pieces of this size. */
export async function readAll(
  content: string | Uint8Array | object,
  piece = 65_536,
  options: SymbolOptions = {},
) {
  const bytes = Buffer.from(
    typeof content === 'string' || content instanceof Uint8Array ? content : JSON.stringify(content),
  )
  const pieces = []
  for (let at = 0; at < bytes.length; at += piece) pieces.push(bytes.subarray(at, at + piece))
  return readInput(await inputOf('input', pieces), options)
}

export const read = async (...args: Parameters<typeof readAll>) => (await readAll(...args))[0]

export async function writtenAndRead(profile: Profile, format: WritableFormat) {
  const pieces = []
  for await (const piece of await encodeProfile(profile, format)) pieces.push(Buffer.from(piece))
  return read(Buffer.concat(pieces))
}

/** Cost by call path. */
export function paths(profile: Profile) {
  const costs: Record<string, number> = {}
  for (let row = 0; row < profile.samples.length; row++) {
    const path = framesOf(profile, profile.samples.stack[row])
      .map((frame) => profile.frames[frame].symbol)
      .join(';')
    costs[path] = (costs[path] ?? 0) + profile.samples.period[row]
  }
  return costs
}

export const codes = (profile: Profile) => profile.warnings.map((warning) => warning.code)

/** Two threads, with JS and native frames, sampled about every millisecond. */
export function example(rows = 6) {
  const builder = new ProfileBuilder('cpu-clock', 'nanoseconds')
  const js = (symbol: string, line: number) =>
    builder.frame({ symbol, dso: 'src/größe.js', file: 'src/größe.js', kind: 'js', line, column: 3 })
  const [main, parse] = [js('main', 1), js('解析', 9)]
  const copy = builder.frame({ symbol: 'memcpy', dso: 'libc.so.6', kind: 'native' })
  const stacks = [[main], [main, parse], [main, parse, copy]].map((frames) => builder.stackOf(frames))
  const threads = [7, 8].map((tid) => builder.thread({ pid: 7, tid, comm: tid === 7 ? 'node' : 'worker' }))
  for (let row = 0; row < rows; row++) {
    builder.sample(stacks[row % 3], 1e6 * (1 + (row % 3)), {
      thread: threads[row % 2],
      time: 5e12 + row * 4e6 + ((row * 7919) % 13) * 1000,
      cpu: row % 2,
    })
  }
  Object.assign(builder.info, { sampler: 'perf', command: ['node', 'app.js'], operations: 2 })
  return builder.build()
}
