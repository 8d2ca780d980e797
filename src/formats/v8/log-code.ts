import { statSync } from 'node:fs'
import { ENGINE, UNKNOWN, type Frame } from '../../profile/model.js'
import { AddressSpace, type Mapping } from '../../symbols/address-space.js'
import { CodeMap } from '../../symbols/code-map.js'
import { withElfFile } from '../../symbols/elf-file.js'
import { jitFrame } from '../../symbols/jit-name.js'
import { dsoName, nativeFrame } from '../../symbols/native.js'
import { scriptFrame } from '../script-frame.js'

const SCRIPT_TYPES = /^(JS|LazyCompile|Function|InterpretedFunction|Script|Eval)$/
/** A larger size means a damaged line, and adding such a range to the map would be slow. */
const LARGEST_CODE = 2 ** 24
const LARGEST_PAGE = 65_536

/** What the addresses in a V8 log mean, as of the line last read. */
export class LogCode {
  /** The libraries whose local file is missing, or is not the one that was logged. */
  readonly unnamed = new Set<string>()
  readonly #code = new CodeMap<{ type: string; name: string; frame?: Frame }>()
  readonly #libraries = new AddressSpace<Mapping & { isHere?: boolean }>()
  readonly #natives = new Map<number, Frame>()
  readonly #loggedAt: number

  constructor(logPath: string | undefined) {
    this.#loggedAt = logPath ? statSync(logPath).mtimeMs : Infinity
  }

  add(type: string, start: number, size: number, name: string): boolean {
    const isValid = Number.isSafeInteger(start) && start > 0 && size >= 0 && size <= LARGEST_CODE
    if (isValid) this.#code.add(start, size, { type, name })
    return isValid
  }

  move(from: number, to: number): boolean {
    if (Number.isSafeInteger(to)) this.#code.move(from, to)
    return Number.isSafeInteger(to)
  }

  /** On Linux, `start` is the address that the file's first byte would have. */
  addLibrary(path: string, start: number, end: number): boolean {
    this.#libraries.map({ path, start, end, offset: 0 })
    return end > start
  }

  frameAt(address: number): Frame | undefined {
    const code = this.#code.find(address)
    if (code) return (code.frame ??= generatedFrame(code.type, code.name))
    const library = this.#libraries.find(address)
    if (!library || this.#natives.has(address)) return this.#natives.get(address)
    const dso = dsoName(library.path)
    if (!(library.isHere ??= this.#isUnchanged(library))) this.unnamed.add(dso)
    const frame: Frame = library.isHere
      ? nativeFrame(library, address)
      : { symbol: UNKNOWN, dso, kind: 'native' }
    this.#natives.set(address, frame)
    return frame
  }

  /**
   * The log has no build ids. A file is trusted if it is no newer than the log, and one of its segments ends where
   * the logged mapping did.
   */
  #isUnchanged({ path, start, end }: Mapping): boolean {
    const fits = withElfFile(path, ({ segments }) =>
      segments.some(({ offset, size }) =>
        [4096, LARGEST_PAGE].some((page) => Math.ceil((offset + size) / page) * page === end - start),
      ),
    )
    return fits === true && statSync(path).mtimeMs <= this.#loggedAt
  }
}

function generatedFrame(type: string, name: string): Frame {
  if (SCRIPT_TYPES.test(type)) return jitFrame(`JS:${name}`, { frame: scriptFrame })
  return { symbol: type === 'Builtin' ? name : `${type}:${name}`, dso: ENGINE, kind: 'builtin' }
}
