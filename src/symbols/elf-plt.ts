import { Machine, SectionType, stringAt, type ElfFile, type Section } from './elf-file.js'
import type { ElfSymbol } from './elf-symbols.js'

/** The sizes of `.plt`'s header and of each stub, where stubs follow the order of their relocations. */
const LAYOUTS: Record<number, [header: number, stub: number]> = {
  [Machine.x86]: [16, 16],
  [Machine.arm]: [20, 12],
  [Machine.arm64]: [32, 16],
  [Machine.riscv]: [32, 16],
}

const USUAL_NAME = 256
const JUMP_THROUGH_SLOT = 0xff25

/** The sections that hold stubs for calls into other libraries. */
export function pltSections(elf: ElfFile): Section[] {
  return ['.plt', '.plt.sec', '.plt.got'].flatMap((name) => elf.sectionNamed(name) ?? [])
}

/**
 * A stub in the PLT (procedure linkage table). `name` gives the function that it jumps to. That reads the
 * file again, which is cheaper overall because few stubs are ever sampled.
 */
export interface Stub extends Omit<ElfSymbol, 'name'> {
  name(elf: ElfFile): string
}

export function pltStubs(elf: ElfFile): Stub[] {
  return elf.machine === Machine.x64 ? decodedStubs(elf) : orderedStubs(elf)
}

/** Linkers lay x86-64 stubs out in several ways, but each stub jumps through its function's slot. */
function decodedStubs(elf: ElfFile): Stub[] {
  const slots = new Map(relocations(elf, '.rela.dyn', '.rela.plt'))
  const stubs: Stub[] = []
  for (const section of pltSections(elf)) {
    const code = elf.bytes(section.offset, section.size)
    const size = section.entrySize === 8 ? 8 : 16
    for (let at = 0; at + size <= code.length; at += size) {
      let jump = 0
      while (jump < size - 5 && ((code[at + jump] << 8) | code[at + jump + 1]) !== JUMP_THROUGH_SLOT) jump++
      if (jump === size - 5) continue
      const start = section.address + at
      const name = slots.get(start + jump + 6 + code.readInt32LE(at + jump + 2))
      if (name !== undefined) stubs.push({ name, start, end: start + size })
    }
  }
  return stubs
}

function orderedStubs(elf: ElfFile): Stub[] {
  const plt = elf.sectionNamed('.plt')
  if (!plt || !(elf.machine in LAYOUTS)) return []
  const [header, size] = LAYOUTS[elf.machine]
  return relocations(elf, '.rela.plt', '.rel.plt').map(([, name], index) => {
    const start = plt.address + header + index * size
    return { name, start, end: start + size }
  })
}

/** Pairs of a slot's address and its symbol. The name is empty where a resolver picks the function. */
function relocations(elf: ElfFile, ...sectionNames: string[]): [number, Stub['name']][] {
  const symbols = elf.sectionOfType(SectionType.dynsym)
  if (!symbols) return []
  const strings = elf.sections[symbols.link]
  const nameOf = (file: ElfFile, symbol: number): string => {
    const at = file.view(symbols.offset + symbol * (elf.wide ? 24 : 16), 4).getUint32(0, elf.little)
    const start = file.source.read(strings.offset + at, USUAL_NAME)
    return stringAt(start.includes(0) ? start : file.bytes(strings.offset + at, strings.size - at), 0)
  }
  const found: [number, Stub['name']][] = []
  for (const section of sectionNames.flatMap((name) => elf.sectionNamed(name) ?? [])) {
    if (elf.sections[section.link] !== symbols) continue
    const view = elf.view(section.offset, section.size)
    const size = (section.type === SectionType.rela ? 3 : 2) * (elf.wide ? 8 : 4)
    for (let at = 0; at + size <= view.byteLength; at += size) {
      const symbol = elf.wide
        ? view.getUint32(at + (elf.little ? 12 : 8), elf.little)
        : view.getUint32(at + 4, elf.little) >>> 8
      if (symbol !== 0 || section.name !== '.rela.dyn')
        found.push([elf.word(view, at), (file) => nameOf(file, symbol)])
    }
  }
  return found
}
