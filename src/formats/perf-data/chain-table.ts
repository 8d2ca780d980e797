import type { Chains } from '../../profile/addresses.js'
import { NO_STACK } from '../../profile/model.js'
import { StackTable } from '../../profile/stack-table.js'
import { Mode } from './layout.js'
import type { Locator } from './locator.js'
import type { Process } from './machine.js'

/** A record holds at most 64 KiB, which bounds a chain and a branch stack together. */
const DEEPEST = 8192
/** Addresses from -4095 to -1 are markers that say whose addresses follow. */
const FIRST_MARKER = -4095
const MARKERS: Record<number, number> = {
  [-32]: Mode.hypervisor,
  [-128]: Mode.kernel,
  [-512]: Mode.user,
  [-2176]: Mode.guestKernel,
  [-2560]: Mode.guestUser,
}
/** Followed by a cookie, which stands for a user chain that a later record holds. */
const DEFERRED = -640

/** Interns call chains of locations. A chain is gathered leaf first, then closed. */
export class ChainTable {
  readonly #locator: Locator
  #table = new StackTable()
  readonly #gathered = new Int32Array(DEEPEST)
  #depth = 0
  /** The last chain, root first. The next one usually starts the same way. */
  readonly #lastLocations = new Int32Array(DEEPEST)
  readonly #lastChains = new Int32Array(DEEPEST)
  #lastDepth = 0

  constructor(locator: Locator) {
    this.#locator = locator
  }

  /** Gathers the addresses from `at` to `end`. */
  gather(view: DataView, at: number, end: number, process: Process, kernelOnly: boolean): void {
    let mode: number = Mode.user
    let depth = this.#depth
    for (; at < end; at += 8) {
      if (view.getInt32(at + 4, true) === -1) {
        const low = view.getInt32(at, true)
        if (low < 0 && low >= FIRST_MARKER) {
          if (low === DEFERRED) break
          mode = MARKERS[low] ?? 0
          continue
        }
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

  /** Ends the table's use, and lets go of its index. */
  take(): Chains {
    const { parent, frame } = this.#table.columns()
    this.#table = new StackTable()
    return { parent, location: frame }
  }
}
