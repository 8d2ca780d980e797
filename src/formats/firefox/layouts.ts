// A Firefox profile has one of two layouts. Firefox itself writes the Gecko layout, whose tables are rows with a
// schema. The Firefox Profiler and samply write the processed layout, whose tables are columns.
import { UNKNOWN, type Frame } from '../../profile/model.js'
import { fields, isFields, list, optionalNumber, text, type Fields } from '../json/shape.js'
import { scriptFrame } from '../script-frame.js'
import { dsoOf, nativeFrameIn, type Libraries } from './libraries.js'

/** A thread's tables, in either layout. */
export interface ThreadTables {
  thread: Fields
  /** Milliseconds from the start of the root process to the start of this thread's clock. */
  shift: number
  /** Threads with the same stack table also have the same frames. */
  stackTable: unknown
  /** Returns undefined for the `(root)` frame, with which Firefox starts every stack. */
  frameAt(index: number): Frame | undefined
}

const ROOT = '(root)'
const BARE_ADDRESS = /^0x[\da-f]+$/i
const DEEPEST_PROCESS = 32

/** A column of a table in either layout. An absent one is empty. */
export function columnOf(table: unknown, name: string): unknown[] {
  const { schema, data, [name]: column } = fields(table, `the table with "${name}"`)
  if (!isFields(schema)) return list(column, `"${name}"`)
  const at = optionalNumber(schema[name])
  return at !== undefined ? list(data, '"data"').map((row) => list(row, 'a row')[at]) : []
}

function entryOf(column: unknown[], index: unknown, what: string): unknown {
  const entry = column[optionalNumber(index) ?? -1]
  if (entry !== undefined) return entry
  throw new Error(`${what} ${text(index)} is not among the ${column.length} that it has`)
}

/** Early versions hold some parts as JSON in a string. */
const parsed = (value: unknown): unknown => (typeof value === 'string' ? JSON.parse(value) : value)

export function* geckoThreads(
  process: Fields,
  libraries: Libraries,
  start?: number,
  depth = 0,
): Generator<ThreadTables> {
  if (depth > DEEPEST_PROCESS) throw new Error('its processes nest too deeply')
  const own = optionalNumber(fields(process.meta, '"meta"').startTime) ?? 0
  const libs = list(parsed(process.libs), '"libs"').map((lib) => fields(lib, 'a library'))
  for (const entry of [...list(process.threads, '"threads"'), ...list(process.processes, '"processes"')]) {
    const thread = fields(parsed(entry), 'a thread')
    if ('threads' in thread) {
      yield* geckoThreads(thread, libraries, start ?? own, depth + 1)
      continue
    }
    const [locations, strings] = [
      columnOf(thread.frameTable, 'location'),
      list(thread.stringTable, '"stringTable"'),
    ]
    const frameAt = (index: number): Frame | undefined => {
      const location = text(entryOf(strings, entryOf(locations, index, 'frame'), 'string'))
      if (!BARE_ADDRESS.test(location)) return location === ROOT ? undefined : labelFrame(location)
      const address = Number(location)
      const lib = libs.find(({ start: from, end }) => address >= Number(from) && address < Number(end))
      if (!lib) return labelFrame(UNKNOWN)
      return libraries.frameAt(lib, address - Number(lib.start) + (optionalNumber(lib.offset) ?? 0))
    }
    yield { thread, shift: own - (start ?? own), stackTable: thread.stackTable, frameAt }
  }
}

/** Parses `name (url:line:column)[source]`, `url:line`, `name (in library) + offset`, or a plain label. */
function labelFrame(location: string): Frame {
  const open = location.indexOf(' (')
  const [name, rest] = open < 0 ? ['', location] : [location.slice(0, open), location.slice(open + 2)]
  const library = /^in ([^)]*)\)/.exec(rest)?.[1]
  if (library) return nativeFrameIn(library, name)
  const place = /:(\d+)(?::(\d+))?\)?(?:\[\d+\])?$/.exec(rest.slice(-40))
  if (!place) return { symbol: location || UNKNOWN, dso: UNKNOWN, kind: 'unknown' }
  return scriptFrame(name, lastUrl(rest.slice(0, -place[0].length)), Number(place[1]), Number(place[2] ?? 0))
}

/** Firefox writes the URL of a script that another one loaded as `loader -> script`. */
const lastUrl = (url: string): string => url.split(' -> ').at(-1)!

/**
 * Newer versions keep the tables in `shared` and the libraries at the top level. Older ones keep both in each
 * thread.
 */
export function* processedThreads(top: Fields, libraries: Libraries): Generator<ThreadTables> {
  const shared = fields(top.shared, '"shared"')
  const files = columnOf(shared.sources, 'filename')
  for (const entry of list(top.threads, '"threads"')) {
    const thread = fields(entry, 'a thread')
    const tables = { libs: top.libs, ...shared, ...thread } as Fields
    const [strings, libs] = [list(tables.stringArray, '"stringArray"'), list(tables.libs, '"libs"')]
    const cell = (table: string, name: string, row: unknown): unknown =>
      columnOf(tables[table], name)[row as number]
    const string = (index: unknown): string => text(strings[optionalNumber(index) ?? -1])
    const frameAt = (index: number): Frame | undefined => {
      const func = entryOf(columnOf(tables.frameTable, 'func'), index, 'frame')
      const ofFunction = (name: string): unknown => cell('funcTable', name, func)
      const name = text(
        entryOf(strings, entryOf(columnOf(tables.funcTable, 'name'), func, 'function'), 'string'),
      )
      const resource = ofFunction('resource')
      const lib = libs[(cell('frameTable', 'lib', index) ?? cell('resourceTable', 'lib', resource)) as number]
      if (ofFunction('isJS')) {
        const file = string(ofFunction('fileName') ?? files[ofFunction('source') as number])
        const [line, column] = ['lineNumber', 'columnNumber'].map(
          (key) => optionalNumber(ofFunction(key)) ?? 0,
        )
        return scriptFrame(name, lastUrl(file), line, column)
      }
      if (name === ROOT) return undefined
      if (!isFields(lib))
        return { symbol: BARE_ADDRESS.test(name) ? UNKNOWN : name, dso: UNKNOWN, kind: 'unknown' }
      if (!BARE_ADDRESS.test(name)) return nativeFrameIn(dsoOf(lib), name)
      return libraries.frameAt(lib, optionalNumber(cell('frameTable', 'address', index)) ?? Number(name))
    }
    yield { thread, shift: 0, stackTable: tables.stackTable, frameAt }
  }
}
