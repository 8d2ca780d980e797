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

interface Alias extends ElfSymbol {
  binding: number
  sized: boolean
  obsolete: boolean
}

const SymbolType = { none: 0, object: 1, function: 2, indirect: 10 } as const
const Binding = { global: 1, weak: 2 } as const
const SHF_ALLOC = 2
const VERSION_TABLE = 0x6fffffff
const HIDDEN_VERSION = 0x8000
const DOLLAR = 0x24
/** How many symbols back to look for one that encloses its neighbours. */
const NESTING = 8

/** One symbol table of an ELF file. Names stay undecoded until an address asks for them. */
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
    const little = (this.#little = elf.little)
    const wide = (this.#wide = elf.wide)
    const versions = section.type === SectionType.dynsym ? elf.sectionOfType(VERSION_TABLE) : undefined
    this.#versions = versions && elf.view(versions.offset, versions.size)
    const entrySize = wide ? 24 : 16
    const total = Math.floor(table.byteLength / entrySize)
    const entries = new Uint32Array(total)
    const starts = new Float64Array(total)
    const loaded = Uint8Array.from(elf.sections, ({ flags }) => flags & SHF_ALLOC)
    const labelled = Uint8Array.from(elf.sections, ({ name }) => Number(/text|data/.test(name)))
    const thumb = elf.machine === Machine.arm
    let count = 0
    for (let at = 0; at < total * entrySize; at += entrySize) {
      const info = wide ? at + 4 : at + 12
      const home = table.getUint16(info + 2, little)
      const name = table.getUint32(at, little)
      if (name === 0 || home >= loaded.length || loaded[home] === 0) continue
      const type = table.getUint8(info) & 15
      if (type === SymbolType.none) {
        const visibility = table.getUint8(info + 1) & 3
        // Arm and RISC-V mark runs of code and data with labels such as `$x`.
        if (!labelled[home] || visibility === 1 || visibility === 2 || names[name] === DOLLAR) continue
      } else if (type !== SymbolType.function && type !== SymbolType.object && type !== SymbolType.indirect) {
        continue
      }
      const start = elf.word(table, wide ? at + 8 : at + 4)
      starts[count] = thumb && type === SymbolType.function ? start - (start % 2) : start
      entries[count++] = at
    }
    this.#entries = entries
    this.#index = new AddressIndex(starts.subarray(0, count))
  }

  /** The symbol that covers a link-time address. The same symbol is always the same object. */
  find(address: number): ElfSymbol | undefined {
    let rank = this.#index.rankOf(address)
    // A label inside a function must not take the rest of that function for itself.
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

  /** The best of the aliases that end at this rank. */
  #symbolAt(last: number): Alias {
    let best = this.#chosen.get(last)
    if (best) return best
    const start = this.#index.startAt(last)
    let first = last
    while (first > 0 && this.#index.startAt(first - 1) === start) first--
    const aliases = Array.from({ length: last - first + 1 }, (_, index) => this.#alias(first + index))
    best = aliases.reduce(preferred)
    const current = aliases.filter((alias) => !alias.obsolete)
    if (best.obsolete && current.length > 0) best.currentName = current.reduce(preferred).name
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
    return {
      name,
      obsolete: (version & HIDDEN_VERSION) !== 0 || /^[^@]+@[^@]/.test(name),
      start,
      end: size > 0 ? start + size : next,
      sized: size > 0,
      binding: this.#table.getUint8(at + (this.#wide ? 4 : 12)) >> 4,
    }
  }
}

/** perf's order: with a size, not weak, global, fewer leading underscores, the longer name, the first. */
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
