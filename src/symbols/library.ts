import { closeSync, openSync, readFileSync, readSync, realpathSync, statSync } from 'node:fs'
import { homedir } from 'node:os'
import { basename, dirname, join } from 'node:path'
import { crc32 } from 'node:zlib'
import { ElfFile, SectionType, sameBuildId, withElfFile, type Section, type Segment } from './elf-file.js'
import { pltSections, pltStubs, type Stub } from './elf-plt.js'
import { ElfSymbols, type ElfSymbol, type ListedSymbol } from './elf-symbols.js'

export const VDSO = '[vdso]'

const DEBUG_FOLDER = '/usr/lib/debug'
const CACHED_LIBRARIES = 512

export interface LibrarySymbol extends ElfSymbol {
  /** A PLT stub that jumps to the named function. */
  stub?: boolean
}

/** Opens an image again, for what is read only on demand. */
type Opener = <T>(use: (elf: ElfFile) => T) => T | undefined

/** The symbols of one executable or shared library, wherever they are kept. */
export class Library {
  /** Whether the file was stripped, so that only its exported symbols are known. */
  readonly stripped: boolean
  readonly #open: Opener
  readonly #segments: Segment[]
  readonly #plt: Section[]
  readonly #symbols: ElfSymbols | undefined
  #stubs: (Stub & { symbol?: LibrarySymbol })[] | undefined

  constructor(elf: ElfFile, path: string, open: Opener) {
    this.#open = open
    // The files that `perf inject --jit` writes may have sections only.
    this.#segments =
      elf.segments.length > 0 ? elf.segments : elf.sections.filter(({ name }) => name === '.text')
    this.#plt = pltSections(elf)
    const whole = tableOf(elf, SectionType.symtab) ?? separateSymbols(elf, path)
    this.stripped = !whole
    this.#symbols = whole ?? tableOf(elf, SectionType.dynsym)
  }

  functions(): ListedSymbol[] {
    return this.#symbols?.functions() ?? []
  }

  /** The symbol at an address that is counted from the first segment, as Breakpad and samply count. */
  findRelative(relative: number): LibrarySymbol | undefined {
    const address = relative + (this.#segments[0]?.address ?? 0)
    const segment = this.#segments.find(
      (part) => address >= part.address && address < part.address + part.size,
    )
    return segment && this.find(address - segment.address + segment.offset)
  }

  /** The symbol that covers this offset in the file. The same symbol is always the same object. */
  find(offset: number): LibrarySymbol | undefined {
    const address = this.#addressOf(offset)
    if (address === undefined) return undefined
    const isStub = this.#plt.some((part) => address >= part.address && address < part.address + part.size)
    return isStub ? this.#stubAt(address) : this.#symbols?.find(address)
  }

  /** A lower bound on the number of bytes from `offset` over which `find` keeps returning `symbol`. */
  reachOf(offset: number, symbol: LibrarySymbol): number {
    const address = this.#addressOf(offset)!
    const next = symbol.stub ? Infinity : this.#symbols!.nextStart(address)
    const stubs = this.#plt.map((part) => (part.address > address ? part.address : Infinity))
    return Math.min(symbol.end, next, ...stubs) - address
  }

  #addressOf(offset: number): number | undefined {
    const segment = this.#segments.find((part) => offset >= part.offset && offset < part.offset + part.size)
    return segment && offset - segment.offset + segment.address
  }

  #stubAt(address: number): LibrarySymbol | undefined {
    this.#stubs ??= this.#open(pltStubs) ?? []
    const stub = this.#stubs.find(({ start, end }) => address >= start && address < end)
    if (!stub) return undefined
    return (stub.symbol ??= this.#open((elf) => ({
      name: stub.name(elf),
      start: stub.start,
      end: stub.end,
      stub: true,
    })))
  }
}

const libraries = new Map<string, Library | undefined>()

/**
 * Opens the library at a path, or perf's cached copy of it. If a build id is given, the file must have that
 * id.
 */
export function openLibrary(path: string, buildId?: string): Library | undefined {
  // Without the stamp, a program rebuilt between two recordings would keep its old symbols.
  const key = `${path}\0${buildId}\0${fileStamp(path)}`
  if (libraries.has(key)) return libraries.get(key)
  const fileAt =
    (file: string): Opener =>
    (use) =>
      withElfFile(file, use)
  const openers = [path === VDSO ? withOwnVdso : fileAt(path)]
  if (buildId) openers.push(fileAt(join(perfCacheEntry(buildId), path === VDSO ? 'vdso' : 'elf')))
  let library: Library | undefined
  for (const open of openers) {
    library ??= open((elf) =>
      !buildId || sameBuildId(buildId, elf.buildId()) ? new Library(elf, path, open) : undefined,
    )
  }
  if (libraries.size >= CACHED_LIBRARIES) libraries.delete(libraries.keys().next().value!)
  libraries.set(key, library)
  return library
}

/** The folder in which `perf record` keeps copies of the files with this build id. */
export function perfCacheEntry(buildId: string): string {
  const cache = process.env.PERF_BUILDID_DIR || join(homedir(), '.debug')
  return join(cache, '.build-id', buildId.slice(0, 2), buildId.slice(2))
}

/** A string that changes whenever the file does. It is empty unless the path is a regular file. */
export function fileStamp(path: string): string {
  try {
    const stats = statSync(path, { throwIfNoEntry: false })
    return stats?.isFile() ? `${stats.ino} ${stats.size} ${stats.ctimeMs}` : ''
  } catch {
    return ''
  }
}

function tableOf(elf: ElfFile, type: number): ElfSymbols | undefined {
  const section = elf.sectionOfType(type)
  return section && new ElfSymbols(elf, section)
}

/** A stripped file's symbols, from the places where debuggers look. */
function separateSymbols(elf: ElfFile, path: string): ElfSymbols | undefined {
  const buildId = elf.buildId()
  const link = elf.debugLink()
  const candidates: string[] = []
  if (buildId) {
    candidates.push(
      join(DEBUG_FOLDER, '.build-id', buildId.slice(0, 2), `${buildId.slice(2)}.debug`),
      join(perfCacheEntry(buildId), 'debug'),
      join(DEBUG_FOLDER, `${path}.debug`),
      join(DEBUG_FOLDER, path),
    )
  }
  if (link) {
    const folder = dirname(fileStamp(path) ? realpathSync(path) : path)
    const folders = [folder, join(folder, '.debug'), join(DEBUG_FOLDER, folder)]
    candidates.push(...folders.map((place) => join(place, basename(link.name))))
  }
  for (const candidate of candidates) {
    const symbols = withElfFile(candidate, (debug) => {
      const belongs = buildId ? sameBuildId(buildId, debug.buildId()) : checksum(debug) === link?.crc
      return belongs ? tableOf(debug, SectionType.symtab) : undefined
    })
    if (symbols) return symbols
  }
  return undefined
}

function checksum({ source }: ElfFile): number {
  const step = 1 << 20
  let crc = 0
  for (let at = 0; at < source.size; at += step) crc = crc32(source.read(at, step), crc)
  return crc
}

/** The vDSO has no file, but the kernel gives every process the same one. */
function withOwnVdso<T>(use: (elf: ElfFile) => T): T | undefined {
  try {
    const range = /^(\w+)-(\w+) .*\[vdso\]$/m.exec(readFileSync('/proc/self/maps', 'latin1'))
    if (!range) return undefined
    const start = parseInt(range[1], 16)
    const image = Buffer.alloc(parseInt(range[2], 16) - start)
    const memory = openSync('/proc/self/mem', 'r')
    try {
      readSync(memory, image, 0, image.length, start)
    } finally {
      closeSync(memory)
    }
    return use(new ElfFile({ size: image.length, read: (at, length) => image.subarray(at, at + length) }))
  } catch {
    return undefined
  }
}
