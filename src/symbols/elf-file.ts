import { closeSync, constants, fstatSync, openSync, readSync } from 'node:fs'
import { addressOf } from './address-space.js'

export interface Section {
  name: string
  type: number
  flags: number
  address: number
  offset: number
  size: number
  link: number
  entrySize: number
}

/** A loadable part of the file. */
export interface Segment {
  offset: number
  address: number
  size: number
}

export const SectionType = { symtab: 2, rela: 4, note: 7, nobits: 8, rel: 9, dynsym: 11 } as const
export const Machine = { x86: 3, arm: 40, x64: 62, arm64: 183, riscv: 243 } as const

const PT_LOAD = 1
const PT_NOTE = 4
const NT_GNU_BUILD_ID = 3

/** Where an ELF image's bytes come from. */
interface ByteSource {
  size: number
  read(offset: number, length: number): Buffer
}

/** Runs `use` on a regular file. A missing, special or corrupt file gives `undefined`. */
export function withElfFile<T>(path: string, use: (elf: ElfFile) => T): T | undefined {
  let fd: number | undefined
  try {
    // Without O_NONBLOCK, opening a named pipe would wait for a writer.
    const file = (fd = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK))
    const stats = fstatSync(file)
    if (!stats.isFile()) return undefined
    const read = (offset: number, length: number): Buffer => {
      const bytes = Buffer.allocUnsafeSlow(length)
      return bytes.subarray(0, readSync(file, bytes, 0, length, offset))
    }
    return use(new ElfFile({ size: stats.size, read }))
  } catch {
    return undefined
  } finally {
    if (fd !== undefined) closeSync(fd)
  }
}

/** The headers of an ELF image of either width and byte order. Throws on a corrupt one. */
export class ElfFile {
  readonly source: ByteSource
  readonly wide: boolean
  readonly little: boolean
  readonly machine: number
  readonly segments: Segment[] = []
  readonly sections: Section[] = []
  readonly #notes: Segment[] = []

  constructor(source: ByteSource) {
    this.source = source
    const header = this.view(0, 64)
    if (header.getUint32(0) !== 0x7f454c46) throw new Error('not an ELF file')
    this.wide = header.getUint8(4) === 2
    this.little = header.getUint8(5) === 1
    this.machine = header.getUint16(18, this.little)
    const half = (index: number): number => header.getUint16((this.wide ? 54 : 42) + 2 * index, this.little)
    this.#readSegments(this.word(header, this.wide ? 32 : 28), half(0), half(1))
    this.#readSections(this.word(header, this.wide ? 40 : 32), half(2), half(3), half(4))
  }

  /** An address-sized field. */
  word(view: DataView, at: number): number {
    const first = view.getUint32(at, this.little)
    if (!this.wide) return first
    const second = view.getUint32(at + 4, this.little)
    return this.little ? addressOf(second, first) : addressOf(first, second)
  }

  bytes(offset: number, size: number): Buffer {
    if (offset < 0 || size < 0 || offset + size > this.source.size) throw new Error('ELF file is cut short')
    return this.source.read(offset, size)
  }

  view(offset: number, size: number): DataView {
    const bytes = this.bytes(offset, size)
    return new DataView(bytes.buffer, bytes.byteOffset, bytes.length)
  }

  sectionNamed(name: string): Section | undefined {
    return this.sections.find((section) => section.name === name && section.type !== SectionType.nobits)
  }

  sectionOfType(type: number): Section | undefined {
    return this.sections.find((section) => section.type === type)
  }

  buildId(): string | undefined {
    const sections = this.sections.filter((section) => section.type === SectionType.note)
    for (const { offset, size } of sections.length > 0 ? sections : this.#notes) {
      const id = buildIdInNotes(this.bytes(offset, size), this.little)
      if (id) return id
    }
    return undefined
  }

  /** The name and checksum of the file that holds this one's stripped symbols. */
  debugLink(): { name: string; crc: number } | undefined {
    const section = this.sectionNamed('.gnu_debuglink')
    if (!section || section.size < 8) return undefined
    const bytes = this.bytes(section.offset, section.size)
    const at = bytes.length - 4
    return { name: stringAt(bytes, 0), crc: this.little ? bytes.readUInt32LE(at) : bytes.readUInt32BE(at) }
  }

  #readSegments(offset: number, entrySize: number, count: number): void {
    const view = this.view(offset, entrySize * count)
    const step = this.wide ? 8 : 4
    for (let at = 0; at < view.byteLength; at += entrySize) {
      const type = view.getUint32(at, this.little)
      if (type !== PT_LOAD && type !== PT_NOTE) continue
      const list = type === PT_LOAD ? this.segments : this.#notes
      list.push({
        offset: this.word(view, at + step),
        address: this.word(view, at + 2 * step),
        size: this.word(view, at + 4 * step),
      })
    }
  }

  #readSections(offset: number, entrySize: number, count: number, namesIndex: number): void {
    if (offset === 0 || count === 0 || entrySize === 0) return
    const view = this.view(offset, entrySize * count)
    const step = this.wide ? 8 : 4
    const field = (index: number, words: number): number =>
      this.word(view, index * entrySize + 8 + words * step)
    const names =
      namesIndex < count ? this.bytes(field(namesIndex, 2), field(namesIndex, 3)) : Buffer.alloc(0)
    for (let index = 0, at = 0; index < count; index++, at += entrySize) {
      this.sections.push({
        name: stringAt(names, view.getUint32(at, this.little)),
        type: view.getUint32(at + 4, this.little),
        flags: field(index, 0),
        address: field(index, 1),
        offset: field(index, 2),
        size: field(index, 3),
        link: view.getUint32(at + 8 + 4 * step, this.little),
        entrySize: this.word(view, at + 16 + 5 * step),
      })
    }
  }
}

/** The NUL-terminated string at an offset. */
export function stringAt(bytes: Buffer, at: number): string {
  const end = bytes.indexOf(0, at)
  return bytes.toString('utf8', at, end < 0 ? bytes.length : end)
}

export function buildIdInNotes(notes: Buffer, little: boolean): string | undefined {
  const read = (at: number): number => (little ? notes.readUInt32LE(at) : notes.readUInt32BE(at))
  const padded = (size: number): number => Math.ceil(size / 4) * 4
  for (let at = 0; at + 12 <= notes.length;) {
    const content = at + 12 + padded(read(at))
    const size = read(at + 4)
    if (read(at + 8) === NT_GNU_BUILD_ID && stringAt(notes, at + 12) === 'GNU') {
      return notes.toString('hex', content, content + size)
    }
    at = content + padded(size)
  }
  return undefined
}

/**
 * Compares build ids as perf stores them: old versions pad a short id with zeros to 20 bytes, and all
 * truncate a longer one.
 */
export function sameBuildId(a: string | undefined, b: string | undefined): boolean {
  const normal = (id: string): string => id.padEnd(40, '0').slice(0, 40)
  return a !== undefined && b !== undefined && normal(a) === normal(b)
}
