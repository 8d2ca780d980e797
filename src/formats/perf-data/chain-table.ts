import type { Chains } from '../../profile/addresses.js'
import { NO_STACK } from '../../profile/model.js'
import { StackTable } from '../../profile/stack-table.js'
import { Mode } from './layout.js'
import type { Locator } from './locator.js'
import type { Process } from './machine.js'

/** A record holds at most 64 KiB, which bounds a chain and a branch stack together. */
const DEEPEST = 8192
/** Addresses from -4095 to -1 are markers, which say whether kernel or user addresses follow. */
const FIRST_MARKER = -4095
const KERNEL_MARKER = -128
const USER_MARKER = -512
/** This marker is followed by the id of a user call chain that a later record holds. */
const DEFERRED = -640
const MEMO_BITS = 18

/** Gives each distinct call chain an id. To add one, push its locations innermost first and call `close`. */
export class ChainTable {
  readonly #locator: Locator
  #table = new StackTable()
  readonly #gathered = new Int32Array(DEEPEST)
  #depth = 0
  /** The previous chain, outermost first. The next chain usually has the same outer frames. */
  readonly #lastLocations = new Int32Array(DEEPEST)
  readonly #lastChains = new Int32Array(DEEPEST)
  #lastDepth = 0
  /** A cache of callers' chains. An entry is three words: the two halves of a hash, and the chain's id plus one. */
  readonly #memo = new Int32Array(3 << MEMO_BITS)

  constructor(locator: Locator) {
    this.#locator = locator
  }

  /**
   * Returns the id of the chain of addresses from `at` to `end`. The innermost address varies far more than its
   * callers. So the callers are cached under a 64-bit hash of their bytes, which is much cheaper than looking up
   * each address.
   */
  read(view: DataView, at: number, end: number, process: Process, kernel: Process): number {
    const mode = end - at > 16 && view.getInt32(at + 4, true) === -1 ? modeOf(view.getInt32(at, true)) : 0
    if (mode === 0 || isMarker(view, at + 8)) {
      this.gather(view, at, end, process, false)
      return this.close()
    }
    let first = Math.imul(process.version, 0x9e3779b1) ^ mode
    let second = Math.imul(kernel.version, 0x85ebca6b) + process.version
    for (let word = at + 16; word < end; word += 8) {
      const low = view.getInt32(word, true)
      const high = view.getInt32(word + 4, true)
      first = Math.imul(first ^ low, 0xcc9e2d51)
      first = (((first << 15) | (first >>> 17)) + high) | 0
      second = Math.imul(second + low, 0x1b873593) ^ high
      second = Math.imul(second ^ (second >>> 16), 0xc2b2ae35)
    }
    const memo = this.#memo
    const slot = 3 * (second >>> (32 - MEMO_BITS))
    const leaf = this.#locator.locate(view, at + 8, mode, process)
    if (memo[slot] !== first || memo[slot + 1] !== second || memo[slot + 2] === 0) {
      this.gather(view, at + 16, end, process, false, mode)
      memo[slot] = first
      memo[slot + 1] = second
      memo[slot + 2] = this.close() + 1
    }
    return this.#table.intern(memo[slot + 2] - 1, leaf)
  }

  /** Pushes the locations of the addresses from `at` to `end`. */
  gather(
    view: DataView,
    at: number,
    end: number,
    process: Process,
    kernelOnly: boolean,
    mode: number = Mode.user,
  ): void {
    let depth = this.#depth
    for (; at < end; at += 8) {
      if (isMarker(view, at)) {
        if (view.getInt32(at, true) === DEFERRED) break
        mode = modeOf(view.getInt32(at, true))
        continue
      }
      if (!kernelOnly || mode === Mode.kernel)
        this.#gathered[depth++] = this.#locator.locate(view, at, mode, process)
    }
    this.#depth = depth
  }

  push(location: number): void {
    this.#gathered[this.#depth++] = location
  }

  close(): number {
    const depth = this.#depth
    const gathered = this.#gathered
    const locations = this.#lastLocations
    const chains = this.#lastChains
    const shared = Math.min(depth, this.#lastDepth)
    let level = 0
    while (level < shared && locations[level] === gathered[depth - 1 - level]) level++
    let chain = level > 0 ? chains[level - 1] : NO_STACK
    for (; level < depth; level++) {
      locations[level] = gathered[depth - 1 - level]
      chains[level] = chain = this.#table.intern(chain, locations[level])
    }
    this.#lastDepth = depth
    this.#depth = 0
    return chain
  }

  /** Returns the chains and frees the index. The table cannot be used afterwards. */
  take(): Chains {
    const { parent, frame } = this.#table.columns()
    this.#table = new StackTable()
    return { parent, location: frame }
  }
}

function isMarker(view: DataView, at: number): boolean {
  return view.getInt32(at + 4, true) === -1 && view.getUint32(at, true) >= FIRST_MARKER >>> 0
}

/** The CPU mode that a marker announces. Zero for a hypervisor or a guest, whose addresses cannot be named. */
function modeOf(marker: number): number {
  return marker === USER_MARKER ? Mode.user : marker === KERNEL_MARKER ? Mode.kernel : 0
}
