import { Column } from '../../profile/column.js'
import { idIn } from '../../profile/ids.js'
import { StackTable } from '../../profile/stack-table.js'
import { addressOf } from '../../symbols/address-space.js'
import type { JitCode } from '../../symbols/jit-files.js'
import { Mode } from './layout.js'
import type { Image, Machine, Process } from './machine.js'

const CACHE_BITS = 16

/**
 * Gives an id to each distinct location, which is a binary and an offset in it. Symbols are looked up later, when
 * the build ids at the end of the file are known.
 */
export class Locator {
  readonly images: Image[] = []
  readonly binary = new Column(Int32Array)
  readonly offset = new Column(Float64Array)
  /** The address of each location in a kernel module, since kallsyms lists symbols by address and not by offset. */
  readonly moduleAddresses = new Map<number, number>()
  length = 0
  readonly #machine: Machine
  readonly #coarse: boolean
  /**
   * Maps a binary and an offset to a location. Both must fit in 32 bits, so a larger offset is replaced by its id
   * in `#wide`, and the binary's index is made negative to mark that.
   */
  readonly #known = new StackTable()
  readonly #wide = new Map<number, number>()
  readonly #generated = new Map<JitCode | string, Image>()
  /** A cache of lookups. An entry is four words: the halves of the address, the process's version, the location. */
  readonly #cache = new Int32Array(4 << CACHE_BITS)

  /** With `coarse`, all addresses in one piece of JIT code share a location. */
  constructor(machine: Machine, coarse = false) {
    this.#coarse = coarse
    this.#machine = machine
  }

  /** The location of the 64-bit address at `at`, as seen in a CPU mode. */
  locate(view: DataView, at: number, mode: number, user: Process): number {
    const low = view.getInt32(at, true)
    const high = view.getInt32(at + 4, true)
    if (mode !== Mode.user && mode !== Mode.kernel) return this.#intern(undefined, addressOf(high, low))
    const process = mode === Mode.kernel ? this.#machine.kernel : user
    const cache = this.#cache
    const slot = (Math.imul(low ^ Math.imul(process.pid, 0x85ebca6b), 0x9e3779b1) >>> (32 - CACHE_BITS)) << 2
    if (cache[slot] !== low || cache[slot + 1] !== high || cache[slot + 2] !== process.version) {
      cache[slot] = low
      cache[slot + 1] = high
      cache[slot + 2] = process.version
      cache[slot + 3] = this.#find(addressOf(high, low), process)
    }
    return cache[slot + 3]
  }

  nowhere(): number {
    return this.#intern(undefined, 0)
  }

  #find(address: number, process: Process): number {
    const region = process.regions.find(address)
    if (process === this.#machine.kernel) {
      if (!region) return this.#intern(this.#machine.kernelImage, address)
      const location = this.#intern(region.image, address - region.start + region.offset)
      this.moduleAddresses.set(location, address)
      return location
    }
    if (region?.image.kind === 'file')
      return this.#intern(region.image, address - region.start + region.offset)
    if (!region?.permissions.includes('x')) return this.#intern(region?.image, address)
    const placed = process.code.find(address)
    const key = placed?.code ?? process.code.path
    let image = this.#generated.get(key)
    if (!image)
      this.#generated.set(
        key,
        (image = { kind: 'generated', path: process.code.path, label: placed?.code.label }),
      )
    return this.#intern(image, this.#coarse ? 0 : placed ? address - placed.code.start : address)
  }

  #intern(image: Image | undefined, offset: number): number {
    const binary = image ? (image.index ??= this.images.push(image) - 1) : -1
    const location =
      (offset | 0) === offset
        ? this.#known.intern(binary, offset)
        : this.#known.intern(-3 - binary, idIn(this.#wide, offset))
    if (location === this.length) {
      this.binary.set(this.length, binary)
      this.offset.set(this.length++, offset)
    }
    return location
  }
}
