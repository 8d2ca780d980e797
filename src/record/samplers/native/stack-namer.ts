import type { ProfileBuilder } from '../../../profile/builder.js'
import { ENGINE, NO_STACK, UNKNOWN_FRAME, type Frame } from '../../../profile/model.js'
import { isSystemLibrary } from '../../../profile/origin.js'
import { addressOf, AddressSpace } from '../../../symbols/address-space.js'
import { CodeMap } from '../../../symbols/code-map.js'
import { JIT, jitFrame } from '../../../symbols/jit-name.js'
import { KERNEL, kernelFrame } from '../../../symbols/kernel.js'
import { nativeFrame } from '../../../symbols/native.js'
import type { ScriptResolver } from '../../../symbols/script.js'
import { labelOf, type Generated, type Named } from './generated.js'
import { ENTRIES, Flag, functionIn, HEADER_SIZE, Tag, type SpoolRecord } from './spool.js'

/** A process's mappings and generated code at one moment. */
export class Memory {
  readonly code: CodeMap<Generated>
  readonly natives = new Map<number, Named | undefined>()
  readonly space: AddressSpace

  constructor(space = new AddressSpace(), code = new CodeMap<Generated>()) {
    this.code = code
    this.space = space
  }
}

const TIER_BUILTIN = /^(Interpreter(Entry|Enter|OnStack)|Baseline|\w+_Baseline)/
/**
 * Code that sets up no frame hides its caller from a frame-pointer walk. Entries with these tags may identify
 * that caller.
 */
const HINTS: Partial<Record<Frame['kind'], number[]>> = {
  builtin: [Tag.bytecode, Tag.stackTop],
  native: [Tag.cCaller],
}
const INTERPRETED: Frame = { symbol: '(interpreted)', dso: ENGINE, kind: 'builtin' }

/** Turns the addresses of a sample into a stack of functions. */
export class StackNamer {
  /** The paths of sampled native code that is not the system's, by `dso`. */
  readonly binaries = new Map<string, string>()
  /** How many samples were in code that has no name. */
  unnamed = 0
  /** The innermost frame of the last stack, or -1. */
  leaf = -1
  readonly #profile = Symbol()
  readonly #builder: ProfileBuilder
  readonly #scripts: ScriptResolver
  readonly #kernelNames: boolean
  readonly #someKernel: Named = { frame: { symbol: '(kernel)', dso: KERNEL, kind: 'kernel' }, tier: false }
  readonly #kernel = new Map<number, Named>()
  /** By id: the functions that were read from a process's memory. */
  readonly #functions = new Map<number, Named>()

  constructor(builder: ProfileBuilder, scripts: ScriptResolver, kernelNames = true) {
    this.#kernelNames = kernelNames
    this.#builder = builder
    this.#scripts = scripts
  }

  addFunction(record: SpoolRecord): void {
    this.#functions.set(record.value, { frame: this.#scripts.frame(...functionIn(record)), tier: false })
  }

  stackOf(sample: SpoolRecord, memory: Memory): number {
    const found: Named[] = []
    let last: Named | undefined
    let innermost = true
    let isOwnerKnown = false
    const end = ENTRIES + 8 * sample.int(HEADER_SIZE + 4)
    for (let at = ENTRIES; at < end; at += 8) {
      const high = sample.int(at + 4)
      const low = sample.int(at)
      const tag = high >>> 24
      const address = addressOf(high & 0xffffff, low)
      if (tag === Tag.kernel) {
        if (this.#kernelNames) found.push(this.#kernelAt(high, low))
        else if (found.length === 0) found.push(this.#someKernel)
      } else if (tag === Tag.address) {
        // A return address may be the first byte after its function.
        last = this.#at(innermost ? address : address - 1, memory)
        last ??= this.#unlisted(sample, at + 8 < end ? at + 8 : at, memory)
        if (last) found.push(last)
        else if (innermost && !(at + 8 < end && sample.int(at + 12) >>> 24 === Tag.function))
          found.push(this.#unnamed())
        innermost = false
        isOwnerKnown = false
      } else if (tag === Tag.function) {
        const owner = this.#functions.get(low)
        if (owner && last?.frame.kind !== 'js') found.push(owner)
      } else if (last && !isOwnerKnown && HINTS[last.frame.kind]?.includes(tag)) {
        const code = tag === Tag.bytecode ? memory.code.findBytecode(address) : memory.code.find(address - 1)
        const caller = code && this.#generated(code)
        isOwnerKnown = caller?.frame.kind === 'js' && nextAddress(sample, at) !== address
        if (isOwnerKnown) found.push(caller!)
      }
    }
    return this.#intern(found)
  }

  /** The function at the address that a record holds at `at`. */
  frameAt(record: SpoolRecord, at: number, memory: Memory): number {
    const high = record.int(at + 4)
    const named = high < 0 ? this.#kernelAt(high, record.int(at)) : this.#at(record.long(at), memory)
    return named ? (named.id ??= this.#builder.frame(named.frame)) : this.#builder.frame(UNKNOWN_FRAME)
  }

  /** The function that this code was compiled from, if that is JavaScript. */
  scriptFrameOf(code: Generated): number | undefined {
    const named = this.#generated(code)
    return named.frame.kind === 'js' ? (named.id ??= this.#builder.frame(named.frame)) : undefined
  }

  #intern(innermostFirst: Named[]): number {
    let stack = NO_STACK
    this.leaf = -1
    for (let at = innermostFirst.length - 1; at >= 0; at--) {
      const named = innermostFirst[at]
      if (named.tier && stack !== NO_STACK) continue
      this.leaf = named.tier
        ? this.#builder.frame(INTERPRETED)
        : (named.id ??= this.#builder.frame(named.frame))
      stack = this.#builder.stack(stack, this.leaf)
    }
    return stack
  }

  /**
   * V8 does not list code that it compiled for a running loop before sampling began. Such code takes over the
   * interpreter's frame, which still points to the function's bytecode, so that identifies it.
   */
  #unlisted(sample: SpoolRecord, at: number, memory: Memory): Named | undefined {
    const high = sample.int(at + 4)
    if (high >>> 24 !== Tag.bytecode && high >>> 24 !== Tag.formerBytecode) return undefined
    const code = memory.code.findBytecode(addressOf(high & 0xffffff, sample.int(at)))
    return code && this.#generated(code)
  }

  #unnamed(): Named {
    this.unnamed++
    return { frame: UNKNOWN_FRAME, tier: false }
  }

  #kernelAt(high: number, low: number): Named {
    const address = addressOf(high, low)
    let named = this.#kernel.get(address)
    if (!named)
      this.#kernel.set(address, (named = { frame: kernelFrame(high >>> 0, low >>> 0), tier: false }))
    return named
  }

  #at(address: number, memory: Memory): Named | undefined {
    const code = memory.code.find(address)
    if (code) return this.#generated(code)
    if (!memory.natives.has(address)) memory.natives.set(address, this.#native(address, memory.space))
    return memory.natives.get(address)
  }

  #native(address: number, space: AddressSpace): Named | undefined {
    const mapping = space.find(address)
    if (!mapping) return undefined
    const frame = nativeFrame(mapping, address)
    const builtin = /^Builtins_(\w+)$/.exec(frame.symbol)?.[1]
    if (builtin) return engine(builtin, builtin.endsWith('Handler'))
    if (!isSystemLibrary(frame.dso)) this.binaries.set(frame.dso, mapping.path)
    return { frame, tier: false }
  }

  #generated(code: Generated): Named {
    if (code.namedFor !== this.#profile) {
      code.namedFor = this.#profile
      code.named = this.#parse(labelOf(code), typeof code.record === 'string' ? 0 : code.record.flags)
    }
    return code.named!
  }

  #parse(label: string, flags: number): Named {
    if (label.startsWith('Builtin:')) return engine(label.slice('Builtin:'.length), false)
    if (label.startsWith('BytecodeHandler:')) return engine(label, true)
    const frame = jitFrame(label, this.#scripts)
    if (flags & Flag.wasm) return { frame: { symbol: frame.symbol, dso: JIT, kind: 'wasm' }, tier: false }
    if ((frame.kind === 'js' || frame.kind === 'wasm') && frame.dso === JIT) return { frame, tier: false }
    // Code with no position in a script is glue, such as the wrapper between JavaScript and WebAssembly.
    const isGlue = frame.kind !== 'js' || frame.line === undefined || frame.dso.startsWith('wasm:')
    return isGlue ? engine(frame.symbol, false) : { frame, tier: false }
  }
}

/** The return address that the walk found after the entry at `at`. */
function nextAddress(sample: SpoolRecord, at: number): number | undefined {
  const end = ENTRIES + 8 * sample.int(HEADER_SIZE + 4)
  for (at += 8; at < end; at += 8) if (sample.int(at + 4) >>> 24 === Tag.address) return sample.long(at)
  return undefined
}

function engine(symbol: string, isHandler: boolean): Named {
  return { frame: { symbol, dso: ENGINE, kind: 'builtin' }, tier: isHandler || TIER_BUILTIN.test(symbol) }
}
