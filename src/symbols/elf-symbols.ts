import { endianness } from 'node:os'
import { AddressIndex } from './address-index.js'
import { demangle } from './demangle.js'
import { Machine, SectionType, stringAt, type ElfFile, type Section } from './elf-file.js'

export interface ElfSymbol {
  /** As the file spells it. */
  name: string
  /** Set when `name` is kept only for old programs, as `cfree` is for `free`. */
  currentName?: string
  start: number
  end: number
}

export interface ListedSymbol extends ElfSymbol {
  /** A function with a size, and not a label or data. */
  isFunction: boolean
  /** The index of its section. */
  section: number
}

interface Alias extends ListedSymbol {
  binding: number
  sized: boolean
  obsolete: boolean
}

/** Type 0 is a plain label. */
const SymbolType = { object: 1, function: 2, indirect: 10 } as const
const NAMED_TYPES = (1 << SymbolType.object) | (1 << SymbolType.function) | (1 << SymbolType.indirect)
const Binding = { global: 1, weak: 2 } as const
const SHF_ALLOC = 2
const VERSION_TABLE = 0x6fffffff
const HIDDEN_VERSION = 0x8000
const DOLLAR = 0x24
/** How many symbols back to look for one that encloses its neighbours. */
const NESTING = 8

/** One symbol table of an ELF file. A name is decoded only when an address in that symbol is looked up. */
export class ElfSymbols {
  readonly #table: DataView
  readonly #names: Buffer
  readonly #versions: DataView | undefined
  readonly #little: boolean
  readonly #wide: boolean
  /** For each indexed symbol, its offset in `#table`. */
  readonly #entries: Uint32Array
  readonly #index: AddressIndex
  readonly #chosen = new Map<number, Alias>()

  constructor(elf: ElfFile, section: Section) {
    const strings = elf.sections[section.link]
    const table = (this.#table = elf.view(section.offset, section.size))
    const names = (this.#names = elf.bytes(strings.offset, strings.size))
    this.#little = elf.little
    this.#wide = elf.wide
    const versions = section.type === SectionType.dynsym ? elf.sectionOfType(VERSION_TABLE) : undefined
    this.#versions = versions && elf.view(versions.offset, versions.size)
    const { entries, starts } = usableSymbols(elf, table, names)
    this.#entries = entries
    this.#index = new AddressIndex(starts)
  }

  /** The symbol that covers a link-time address. The same symbol is always the same object. */
  find(address: number): ElfSymbol | undefined {
    let rank = this.#index.rankOf(address)
    // A sized symbol wins over a label inside it, or the label would claim the rest of the function.
    let label: Alias | undefined
    for (let step = 0; step < NESTING && rank >= 0; step++) {
      const symbol = this.#symbolAt(rank)
      if (address < symbol.end && symbol.sized) return symbol
      if (address < symbol.end) label = symbol
      else if (label && symbol.sized) break
      rank = this.#index.rankOf(symbol.start - 1)
    }
    return label
  }

  /** Where the first symbol beyond this address starts. */
  nextStart(address: number): number {
    const rank = this.#index.rankOf(address) + 1
    return rank < this.#index.length ? this.#index.startAt(rank) : Infinity
  }

  /** Every symbol, aliases too, in order of address. */
  all(): ListedSymbol[] {
    return Array.from({ length: this.#index.length }, (_, rank) => this.#alias(rank))
  }

  /** Each function once, under the best of its names. */
  functions(): ListedSymbol[] {
    const best = new Map<string, Alias>()
    for (const alias of this.all() as Alias[]) {
      if (!alias.isFunction) continue
      // In an object file, every section starts at zero.
      const place = `${alias.section} ${alias.start}`
      best.set(place, best.has(place) ? preferred(best.get(place)!, alias) : alias)
    }
    return [...best.values()]
  }

  /**
   * The preferred name among the symbols that share this rank's address. `last` is the highest of their
   * ranks.
   */
  #symbolAt(last: number): Alias {
    let best = this.#chosen.get(last)
    if (best) return best
    const start = this.#index.startAt(last)
    let first = last
    while (first > 0 && this.#index.startAt(first - 1) === start) first--
    const aliases: Alias[] = []
    while (first <= last) aliases.push(this.#alias(first++))
    best = aliases.reduce(preferred)
    const current = best.obsolete ? aliases.filter((alias) => !alias.obsolete) : []
    if (current.length > 0) best.currentName = current.reduce(preferred).name
    this.#chosen.set(last, best)
    return best
  }

  #alias(rank: number): Alias {
    const at = this.#entries[this.#index.at(rank)]
    const start = this.#index.startAt(rank)
    const size = this.#table.getUint32(at + (this.#wide ? (this.#little ? 16 : 20) : 8), this.#little)
    // A symbol without a size, as assembly often leaves it, runs up to the next one.
    const next = rank + 1 < this.#index.length ? this.#index.startAt(rank + 1) : start + 4096
    const name = stringAt(this.#names, this.#table.getUint32(at, this.#little))
    const versionAt = (2 * at) / (this.#wide ? 24 : 16)
    const versions = this.#versions
    const version =
      versions && versionAt + 2 <= versions.byteLength ? versions.getUint16(versionAt, this.#little) : 0
    const info = this.#table.getUint8(at + (this.#wide ? 4 : 12))
    return {
      name,
      isFunction: size > 0 && ((info & 15) === SymbolType.function || (info & 15) === SymbolType.indirect),
      section: this.#table.getUint16(at + (this.#wide ? 6 : 14), this.#little),
      obsolete: (version & HIDDEN_VERSION) !== 0 || (name.includes('@') && /^[^@]+@[^@]/.test(name)),
      start,
      end: size > 0 ? start + size : next,
      sized: size > 0,
      binding: info >> 4,
    }
  }
}

/**
 * The byte offset and address of each symbol that perf would keep. This loop runs once, mostly before V8 has
 * optimised it, so it reads typed arrays directly and calls no functions.
 */
function usableSymbols(
  elf: ElfFile,
  table: DataView,
  names: Buffer,
): { entries: Uint32Array; starts: Float64Array } {
  const { wide, little } = elf
  const step = wide ? 6 : 4
  const total = Math.floor(table.byteLength / (4 * step))
  let bytes = Buffer.from(table.buffer, table.byteOffset, 4 * step * total)
  if (little !== (endianness() === 'LE')) bytes = Buffer.from(bytes).swap32()
  const words = new Uint32Array(bytes.buffer, bytes.byteOffset, step * total)
  const [infoAt, lowAt, highAt] = !wide ? [3, 1, 0] : little ? [1, 2, 3] : [1, 3, 2]
  const [typeShift, visibilityShift, homeShift] = little ? [0, 8, 16] : [24, 16, 0]
  // For each section, a bit for each type of symbol that counts in it.
  const usable = new Uint16Array(1 << 16)
  usable.set(
    elf.sections.map(({ flags, name }) =>
      flags & SHF_ALLOC ? NAMED_TYPES | Number(/text|data/.test(name)) : 0,
    ),
  )
  const thumbType = elf.machine === Machine.arm ? SymbolType.function : -1
  const entries = new Uint32Array(total)
  const starts = new Float64Array(total)
  let count = 0
  for (let at = 0; at < words.length; at += step) {
    const info = words[at + infoAt]
    const type = (info >>> typeShift) & 15
    if (((usable[(info >>> homeShift) & 0xffff] >> type) & 1) === 0 || words[at] === 0) continue
    const visibility = (info >>> visibilityShift) & 3
    const hidden = visibility === 1 || visibility === 2
    // Arm and RISC-V mark runs of code and data with labels such as `$x`.
    if (type === 0 && (hidden || names[words[at]] === DOLLAR)) continue
    const low = words[at + lowAt] - (type === thumbType ? words[at + lowAt] & 1 : 0)
    starts[count] = wide ? (words[at + highAt] | 0) * 0x100000000 + low : low
    entries[count++] = 4 * at
  }
  return { entries, starts: starts.subarray(0, count) }
}

/**
 * Chooses between two names for one address as perf does. In order, it prefers a symbol with a size, one that
 * is not weak, a global one, fewer leading underscores, the longer name, and the first.
 */
function preferred(a: Alias, b: Alias): Alias {
  const byKind =
    Number(b.end > b.start) - Number(a.end > a.start) ||
    Number(a.binding === Binding.weak) - Number(b.binding === Binding.weak) ||
    Number(b.binding === Binding.global) - Number(a.binding === Binding.global)
  if (byKind !== 0) return byKind > 0 ? b : a
  const [nameA, nameB] = [demangle(a.name), demangle(b.name)]
  const byName = nameA.search(/[^_]|$/) - nameB.search(/[^_]|$/) || nameB.length - nameA.length
  return byName > 0 ? b : a
}
