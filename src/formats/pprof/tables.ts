import { ENGINE, UNKNOWN, UNKNOWN_FRAME, type Frame } from '../../profile/model.js'
import { LIMITS, tooLarge } from '../limits.js'
import { isScript, scriptFrame } from '../script-frame.js'
import { FunctionField, LineField, LocationField, MappingField, OWN_COMMENT, ProfileField } from './fields.js'
import { CutOff, Message, numberOf, type Value } from './message.js'

/** The tables of a pprof file. Samples are not decoded here; only their byte ranges are noted. */
export class Tables {
  readonly message: Message
  readonly sampleTypes: Value[][] = []
  /** The start and the end of each sample. */
  readonly sampleRanges: number[] = []
  readonly scalars = new Map<number, Value>()
  readonly comments: Value[] = []
  cutOff = false
  readonly #strings: string[] = []
  readonly #mappings = new Map<Value, Value[]>()
  readonly #functions = new Map<Value, Value[]>()
  readonly #locations = new Map<Value, [number, number]>()
  readonly #own: boolean

  constructor(name: string, bytes: Buffer) {
    const message = (this.message = new Message(bytes))
    let entries = 0
    let inside = false
    try {
      message.each(0, bytes.length, (field, start, end, sized) => {
        inside = true
        if (field === ProfileField.sample) this.sampleRanges.push(start, end)
        else if (field === ProfileField.string) this.#strings.push(bytes.toString('utf8', start, end))
        else if (field === ProfileField.comment) message.values(start, end, this.comments)
        else if (!sized) this.scalars.set(field, message.values(start, end, [])[0])
        else if (field <= ProfileField.function) this.#addEntry(field, start, end)
        if ((entries += field === ProfileField.sample ? 0.25 : 1) > 2 * LIMITS.frames) {
          throw tooLarge(name, 'it has more than 40 million samples, or 10 million other entries')
        }
        inside = false
      })
    } catch (error) {
      if (inside || !(error instanceof CutOff)) throw error
      this.cutOff = true
    }
    this.#own = this.comments.some((comment) => this.#strings[comment as number] === OWN_COMMENT)
  }

  /** Looks up a string. In a file that was cut off, a missing string is empty. */
  string(index: Value): string {
    const text = this.#strings[index as number]
    if (text === undefined && index !== 0 && !this.cutOff) throw new Error(`string ${index} is missing`)
    return text ?? ''
  }

  /** The frames at a location, outermost first: more than one where functions were inlined. */
  framesAt(id: Value): Frame[] {
    const range = this.#entry(this.#locations, id, 'location')
    if (!range) return [UNKNOWN_FRAME]
    const lines: Value[][] = []
    const location = this.message.scalars(...range, (field, start, end) => {
      if (field === LocationField.line) lines.push(this.message.scalars(start, end))
    })
    const mapping = this.#mappings.get(location[LocationField.mapping])
    const binary = mapping ? this.string(mapping[MappingField.file]) : ''
    const address = numberOf(location[LocationField.address])
    const unnamed = address === 0 ? UNKNOWN : `0x${BigInt.asUintN(64, BigInt(address)).toString(16)}`
    if (lines.length === 0) return [{ symbol: unnamed, dso: baseName(binary) || UNKNOWN, kind: 'unknown' }]
    return lines.reverse().map((line) => this.#frame(line, binary, unnamed))
  }

  #frame(line: Value[], binary: string, unnamed: string): Frame {
    const entry =
      line[LineField.function] === 0
        ? undefined
        : this.#entry(this.#functions, line[LineField.function], 'function')
    const name = entry ? this.string(entry[FunctionField.name] || entry[FunctionField.systemName]) : ''
    const file = entry ? this.string(entry[FunctionField.file]) : ''
    const start = entry ? numberOf(entry[FunctionField.startLine]) : 0
    const place = { file: file || undefined, line: start > 0 ? start : undefined }
    if (this.#own) {
      const column = numberOf(line[LineField.column]) || undefined
      return {
        symbol: name,
        dso: binary || UNKNOWN,
        kind: isScript(file) ? 'js' : kindOf(binary),
        ...place,
        column,
      }
    }
    if (isScript(file)) {
      // The location's line may be the sampled line, which would split a function. Use it only if there is no
      // name.
      const anonymous = /^(\(anonymous.*)?$/.test(name)
      return scriptFrame(name, file, start || (anonymous ? numberOf(line[LineField.line]) : 0), 0)
    }
    return {
      symbol: name || unnamed,
      dso: baseName(binary) || baseName(file) || UNKNOWN,
      kind: kindOf(binary),
      ...place,
    }
  }

  #entry<T>(table: Map<Value, T>, id: Value, what: string): T | undefined {
    if (!table.has(id) && !this.cutOff) throw new Error(`${what} ${id} is missing`)
    return table.get(id)
  }

  #addEntry(field: number, start: number, end: number): void {
    const values = this.message.scalars(start, end)
    if (field === ProfileField.sampleType) this.sampleTypes.push(values)
    if (field === ProfileField.mapping) this.#mappings.set(values[MappingField.id], values)
    if (field === ProfileField.function) this.#functions.set(values[FunctionField.id], values)
    if (field === ProfileField.location) this.#locations.set(values[LocationField.id], [start, end])
  }
}

function baseName(path: string): string {
  return path.slice(Math.max(path.lastIndexOf('/'), path.lastIndexOf('\\')) + 1)
}

function kindOf(binary: string): Frame['kind'] {
  if (binary.startsWith('[kernel')) return 'kernel'
  return binary === ENGINE ? 'builtin' : binary === '' || binary === UNKNOWN ? 'unknown' : 'native'
}
