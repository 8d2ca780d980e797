import { UNKNOWN, type Frame } from '../../profile/model.js'
import { withElfFile } from '../../symbols/elf-file.js'
import { openLibrary, type Library } from '../../symbols/library.js'
import { dsoName, symbolName } from '../../symbols/native.js'
import { text, type Fields } from '../json/shape.js'

/**
 * Finds symbols for the addresses that samply and Firefox leave unnamed, in local files with the recorded build
 * ids.
 */
export class Libraries {
  /** The libraries whose local file is missing, or is not the one that was recorded. */
  readonly unnamed = new Set<string>()
  readonly #opened = new Map<Fields, Library | undefined>()

  /** `address` is relative to the start of the library. */
  frameAt(lib: Fields, address: number): Frame {
    if (!this.#opened.has(lib)) this.#opened.set(lib, open(lib))
    const library = this.#opened.get(lib)
    if (!library) this.unnamed.add(dsoOf(lib))
    const found = library?.findRelative(address)
    return nativeFrameIn(dsoOf(lib), found ? symbolName(found, {}) : UNKNOWN)
  }
}

export function dsoOf(lib: Fields): string {
  return dsoName(text(lib.name ?? lib.debugName))
}

export function nativeFrameIn(dso: string, symbol: string): Frame {
  return { symbol, dso, kind: /^\[kernel|^vmlinux/.test(dso) ? 'kernel' : 'native' }
}

function open({ path, codeId, breakpadId }: Fields): Library | undefined {
  const buildId = withElfFile(text(path), (elf) => elf.buildId())
  const isSame = buildId && (buildId === text(codeId).toLowerCase() || breakpadIdOf(buildId) === breakpadId)
  return isSame ? openLibrary(text(path), buildId) : undefined
}

/**
 * A Breakpad id is the build id's first sixteen bytes as a GUID, followed by an age of zero. The first three
 * fields of the GUID are little-endian.
 */
function breakpadIdOf(buildId: string): string {
  const guid = Buffer.from(buildId.padEnd(32, '0').slice(0, 32), 'hex')
  guid.subarray(0, 4).swap32()
  guid.subarray(4, 8).swap16()
  return `${guid.toString('hex').toUpperCase()}0`
}
