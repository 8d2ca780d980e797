import { Column } from '../../../profile/column.js'
import { NO_STACK, type Profile } from '../../../profile/model.js'
import { StackTable } from '../../../profile/stack-table.js'
import { addressOf } from '../../../symbols/address-space.js'
import { LineTable } from '../line-table.js'
import type { Generated } from './generated.js'
import type { ScriptLines } from './lines.js'
import { ENTRIES, HEADER_SIZE, Tag, type SpoolRecord } from './spool.js'
import type { Memory, StackNamer } from './stack-namer.js'

/**
 * Only this many innermost stack entries are read. They cover the function that is charged and its reported
 * callers.
 */
const INNERMOST_ENTRIES = 160
const CALLER_HINTS: number[] = [Tag.cCaller, Tag.stackTop]

/** Gives each sample a chain of its JavaScript functions, each with the line that it was at. */
export class CallLines {
  readonly #namer: StackNamer
  readonly #lines: ScriptLines
  readonly #table = new LineTable()
  readonly #chains = new StackTable()
  readonly #chain = new Column(Int32Array, NO_STACK)

  constructor(namer: StackNamer, lines: ScriptLines) {
    this.#namer = namer
    this.#lines = lines
  }

  addSample(row: number, sample: SpoolRecord, { code }: Memory): void {
    const count = Math.min(sample.int(HEADER_SIZE + 4), INNERMOST_ENTRIES)
    const tagAt = (index: number): number => (index < count ? sample.int(ENTRIES + 8 * index + 4) >>> 24 : -1)
    const valueAt = (index: number): number =>
      addressOf(sample.int(ENTRIES + 8 * index + 4) & 0xffffff, sample.int(ENTRIES + 8 * index))
    // An optimised frame may keep any object where the interpreter keeps its bytecode.
    const isBytecode = (index: number): boolean =>
      tagAt(index) === Tag.bytecode && code.bytecodeStart(valueAt(index)) > 0
    const found: number[] = []
    let isInScript = false
    for (let index = 0; index < count; index++) {
      const tag = tagAt(index)
      if (isBytecode(index) && tagAt(index + 1) === Tag.bytecodeOffset) {
        const offset = valueAt(index) + valueAt(index + 1) - code.bytecodeStart(valueAt(index))
        this.#add(found, code.findBytecode(valueAt(index)), offset)
        isInScript = true
      } else if (tag === Tag.address ? !isBytecode(index + 1) : CALLER_HINTS.includes(tag) && !isInScript) {
        // A return address may be the first byte of the next line.
        const address = valueAt(index) - Number(index > 0 && tagAt(index - 1) !== Tag.kernel)
        const running = code.find(address)
        isInScript = this.#add(found, running, address - (running?.start ?? 0))
      }
    }
    this.#chain.set(
      row,
      found.reduceRight((chain, location) => this.#chains.intern(chain, location), NO_STACK),
    )
  }

  addTo(profile: Profile): void {
    if (!this.#table.addTo(profile)) return
    const { parent, frame: location } = this.#chains.columns()
    profile.chains = { parent, location }
    profile.samples.chain = this.#chain.take(profile.samples.length)
  }

  #add(found: number[], code: Generated | undefined, offset: number): boolean {
    const frame = code && this.#namer.scriptFrameOf(code)
    if (frame === undefined) return false
    found.push(this.#table.locationOf(frame, this.#lines.lineAt(code!, offset, true)))
    return true
  }
}
