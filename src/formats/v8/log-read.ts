import { HotdiffError } from '../../errors.js'
import { ProfileBuilder } from '../../profile/builder.js'
import { ENGINE, UNKNOWN_FRAME, type Frame, type Profile } from '../../profile/model.js'
import type { Input, Reader } from '../format.js'
import { checkRows } from '../limits.js'
import { SkippedLines } from '../skipped-lines.js'
import type { LogCode } from './log-code.js'
import { unescaped } from './log-text.js'

const COLLECTING = '1'
const COLLECTOR: Frame = { symbol: '(garbage collector)', dso: ENGINE, kind: 'builtin' }
/**
 * V8's interpreter and baseline stubs. Their time goes to the function that they run, as in hotdiff's recordings.
 */
const TIER = /^(BytecodeHandler:|Interpreter(Entry|Enter|OnStack)|Baseline|\w+_Baseline)/
const ADDRESS = /^(0x[\da-f]+|\(nil\)|0)$/i
/** V8 keeps at most 255 frames. */
const MOST_FIELDS = 1024

/** The `isolate-*-v8.log` of `node --prof`. */
export const v8LogReader: Reader = {
  recognises: ({ headText }) => /^(v8-version,\d+,\d+,|code-creation,\w+,-?\d+,)/m.test(headText),
  async read(input) {
    const log = new Log(input, new (await import('./log-code.js')).LogCode(input.path))
    // Stay one line behind, because the last line may have been cut off.
    let held: string | undefined
    for await (const lines of input.lines()) {
      for (const line of lines) {
        if (held !== undefined) log.add(held)
        held = line
      }
    }
    if (!held?.startsWith('tick')) log.add(held ?? '')
    return log.build()
  },
}

class Log {
  readonly #input: Input
  readonly #code: LogCode
  readonly #builder = new ProfileBuilder('wall-clock', 'nanoseconds')
  readonly #skipped = new SkippedLines()
  #lineNumber = 0
  #ended = false
  #rows = 0
  /** The previous tick. It is added when the next one arrives, since it lasts until then. */
  #last: { stack: number; time: number; gap: number } | undefined

  constructor(input: Input, code: LogCode) {
    this.#input = input
    this.#code = code
  }

  add(raw: string): void {
    this.#lineNumber++
    const line = raw.trim()
    if (line !== '' && !this.#take(line)) this.#skipped.add(this.#lineNumber, line)
  }

  build(): Profile[] {
    const { name, warnings } = this.#input
    if (!this.#last) {
      const why = this.#ended ? 'Run the program for longer' : 'It is cut off, or Node ran without --prof'
      throw new HotdiffError('no-samples', `${name} is a V8 log with no ticks. ${why}.`)
    }
    this.#builder.sample(this.#last.stack, this.#last.gap, { time: this.#last.time })
    warnings.push(...this.#skipped.warnings(name, 'an entry of a V8 log'))
    if (!this.#ended) {
      const message = `${name} has no end mark, so its last ticks may be missing. It is cut off, or its program ended by process.exit() or a signal.`
      warnings.push({ code: 'truncated', message })
    }
    if (this.#code.unnamed.size > 0) {
      const dsos = [...this.#code.unnamed].slice(0, 5).join(', ')
      const message = `No symbols for ${dsos}: the files that ${name} lists are missing here, or differ. Convert it on the machine that wrote it.`
      warnings.push({ code: 'no-symbols', message })
    }
    return [this.#builder.build()]
  }

  /** Applies one line, and returns false if it is malformed. Entries that do not affect ticks are ignored. */
  #take(line: string): boolean {
    const kind = /^[a-z][\w-]*(?=,|$)/i.exec(line)?.[0]
    if (!kind || !/^(tick|code-creation|code-move|shared-library|profiler)$/.test(kind))
      return kind !== undefined
    const fields = split(line).slice(1)
    if (kind === 'tick') return this.#tick(fields)
    if (kind === 'code-move') return this.#code.move(Number(fields[0]), Number(fields[1]))
    if (kind === 'shared-library')
      return this.#code.addLibrary(unescaped(fields[0]), Number(fields[1]), Number(fields[2]))
    if (kind === 'profiler') return ((this.#ended = unescaped(fields[0]) === 'end'), true)
    // Before Node 8 there was no time before the address.
    const [start, size, name] = fields.slice(ADDRESS.test(fields[2]) && fields[2] !== '0' ? 2 : 3)
    return name !== undefined && this.#code.add(fields[0], Number(start), Number(size), unescaped(name))
  }

  #tick([pc, micros, inCallback, top, state, ...callers]: string[]): boolean {
    const time = Number(micros) * 1000
    if (state === undefined || !ADDRESS.test(pc) || !(time >= 0 && time < 1e20)) return false
    const at = (address: string): Frame | undefined => this.#code.frameAt(Number(address))
    // `top` is the entry point of a native callback. Outside one, it may be the caller of code that has no frame.
    const frameless = inCallback === '1' ? undefined : at(top)
    const found = [
      at(inCallback === '1' ? top : pc) ?? UNKNOWN_FRAME,
      frameless?.kind === 'js' ? frameless : undefined,
      state === COLLECTING ? COLLECTOR : undefined,
      ...callers.map(at),
    ].filter((frame) => frame !== undefined)
    const frames = found.filter(
      ({ kind, symbol }, index) => !(kind === 'builtin' && index + 1 < found.length && TIER.test(symbol)),
    )
    const stack = this.#builder.stackOf(frames.reverse().map((frame) => this.#builder.frame(frame)))
    checkRows(this.#input.name, Math.max(++this.#rows, stack))
    const gap = this.#last ? Math.max(0, time - this.#last.time) : 1e6
    if (this.#last) this.#builder.sample(this.#last.stack, gap, { time: this.#last.time })
    this.#last = { stack, time, gap }
    return true
  }
}

/** Splits a line at its commas. Old versions of V8 quote names instead of escaping the commas in them. */
function split(line: string): string[] {
  const [open, close] = [line.indexOf(',"'), line.lastIndexOf('"')]
  if (open < 0 || close <= open + 1 || (line[close + 1] ?? ',') !== ',') return line.split(',', MOST_FIELDS)
  const [before, after] = [line.slice(0, open), line.slice(close + 2)].map((part) =>
    part.split(',', MOST_FIELDS),
  )
  return [...before, line.slice(open + 2, close), ...after]
}
