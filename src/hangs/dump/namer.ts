import type { ProfileBuilder } from '../../profile/builder.js'
import { ENGINE, NO_STACK, UNKNOWN, UNKNOWN_FRAME, type Frame } from '../../profile/model.js'
import {
  ENTRIES,
  functionIn,
  HEADER_SIZE,
  mappingIn,
  Tag,
  type SpoolRecord,
} from '../../record/samplers/native/spool.js'
import { addressOf, AddressSpace } from '../../symbols/address-space.js'
import { withoutCloneSuffix } from '../../symbols/demangle.js'
import { KERNEL, kernelFrame } from '../../symbols/kernel.js'
import { nativeFrame } from '../../symbols/native.js'
import type { ScriptResolver } from '../../symbols/script.js'
import type { DumpFrame } from './model.js'

export type Scripts = Pick<ScriptResolver, 'frame'>

/**
 * V8's builtins that run unoptimised code. They are left out, because the function that they run has a frame.
 */
const TIER = /^(Interpreter(Entry|Enter|OnStack)|Baseline|\w+_Baseline|\w+Handler$)/

interface Memory {
  space: AddressSpace
  frames: Map<number, Frame | undefined>
}

/** Turns the addresses that hotdiff-dump found on a stack into functions. */
export class DumpNamer {
  readonly #builder: ProfileBuilder
  readonly #scripts: Scripts
  readonly #memories = new Map<number, Memory>()
  readonly #functions = new Map<number, Frame>()
  readonly #ids = new Map<Frame, number>()

  constructor(builder: ProfileBuilder, scripts: Scripts) {
    this.#builder = builder
    this.#scripts = scripts
  }

  addMapping(record: SpoolRecord): void {
    const mapping = mappingIn(record)
    if (!mapping) return
    const { space, frames } = this.#memory(record.pid)
    space.map(mapping)
    frames.clear()
  }

  addFunction(record: SpoolRecord): void {
    this.#functions.set(record.value, this.#scripts.frame(...functionIn(record)))
  }

  imagesOf(pid: number): string[] {
    const hex = (address: number): string => `0x${address.toString(16)}`.padStart(14)
    const files = this.#memory(pid).space.mappings.filter(({ path }) => path.startsWith('/'))
    return files.map(({ start, end, path }) => `${hex(start)} - ${hex(end - 1)}  ${path}`)
  }

  stackOf(sample: SpoolRecord): number {
    const found: Frame[] = []
    const end = ENTRIES + 8 * sample.int(HEADER_SIZE + 4)
    let innermost = true
    for (let at = ENTRIES; at < end; at += 8) {
      const [low, high] = [sample.int(at), sample.int(at + 4)]
      const tag = high >>> 24
      let frame: Frame | undefined
      if (tag === Tag.kernel) frame = kernelFrame(high >>> 0, low >>> 0)
      if (tag === Tag.function) frame = this.#functions.get(low)
      if (tag === Tag.address) {
        // A return address may be the first byte after its function.
        frame = this.#native(sample.pid, addressOf(high, low) - (innermost ? 0 : 1))
        const isScript = at + 8 < end && sample.int(at + 12) >>> 24 === Tag.function
        if (innermost && !isScript) frame ??= UNKNOWN_FRAME
        innermost = false
      }
      if (frame) found.push(frame)
    }
    return found.reduceRight((stack, frame) => this.#push(stack, frame), NO_STACK)
  }

  /**
   * Adds kernel frames to a stack. `text` is /proc/PID/stack (innermost first), or the single name in wchan.
   */
  withKernel(stack: number, text: string): number {
    return text.split('\n').reduceRight((above, line) => {
      const [, name, module] = /^(?:\[<\w+>\] )?([a-z_][\w.]*)\S*(?: (\[\w+\]))?/i.exec(line) ?? []
      if (!name) return above
      const frame: Frame = { symbol: withoutCloneSuffix(name), dso: module ?? KERNEL, kind: 'kernel' }
      return this.#builder.stack(above, this.#builder.frame(frame))
    }, stack)
  }

  #push(stack: number, frame: Frame): number {
    if (!this.#ids.has(frame)) this.#ids.set(frame, this.#builder.frame(frame))
    return this.#builder.stack(stack, this.#ids.get(frame)!)
  }

  #memory(pid: number): Memory {
    if (!this.#memories.has(pid)) this.#memories.set(pid, { space: new AddressSpace(), frames: new Map() })
    return this.#memories.get(pid)!
  }

  #native(pid: number, address: number): Frame | undefined {
    const { space, frames } = this.#memory(pid)
    if (!frames.has(address)) frames.set(address, frameAt(space, address))
    return frames.get(address)
  }
}

function frameAt(space: AddressSpace, address: number): DumpFrame | undefined {
  const mapping = space.find(address)
  if (!mapping) return undefined
  const frame = nativeFrame(mapping, address)
  const builtin = /^Builtins_(\w+)$/.exec(frame.symbol)?.[1]
  if (builtin) return TIER.test(builtin) ? undefined : { symbol: builtin, dso: ENGINE, kind: 'builtin' }
  const offset = address - mapping.start + mapping.offset
  // Without a symbol, the offset keeps different unknown functions apart.
  const symbol = frame.symbol === UNKNOWN ? `0x${offset.toString(16)}` : frame.symbol
  return { ...frame, symbol, address, offset }
}
