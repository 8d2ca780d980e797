import type { Binary } from '../../../profile/addresses.js'
import { Column } from '../../../profile/column.js'
import type { Profile } from '../../../profile/model.js'
import { withElfFile } from '../../../symbols/elf-file.js'
import { JIT } from '../../../symbols/jit-name.js'
import { KERNEL } from '../../../symbols/kernel.js'
import type { ScriptLines } from './lines.js'
import { ENTRIES, HEADER_SIZE, type SpoolRecord } from './spool.js'
import type { Memory, StackNamer } from './stack-namer.js'

const Mode = { kernel: 1, user: 2 } as const

/**
 * Collects the instruction that each sample was at. Callers' addresses are not kept, as they would take far
 * more space.
 */
export class Addresses {
  readonly #lines: ScriptLines
  readonly #namer: StackNamer
  readonly #binaries = new Map<string, number>()
  readonly #ids = new Map<string, number>()
  readonly #locations = {
    frame: new Column(Int32Array),
    binary: new Column(Int32Array),
    offset: new Column(Float64Array),
    line: new Column(Int32Array),
  }
  readonly #location = new Column(Int32Array, -1)
  readonly #mode = new Column(Uint8Array, Mode.user)

  constructor(namer: StackNamer, lines: ScriptLines) {
    this.#namer = namer
    this.#lines = lines
  }

  /** Call this right after the namer has named the sample. */
  addSample(row: number, sample: SpoolRecord, memory: Memory): void {
    const { leaf } = this.#namer
    if (leaf < 0 || sample.int(HEADER_SIZE + 4) === 0) return
    if (sample.int(ENTRIES + 4) < 0) this.#mode.set(row, Mode.kernel)
    // A sample in the interpreter is charged to the function being interpreted, which does not contain this
    // instruction.
    const isOwn = this.#namer.frameAt(sample, ENTRIES, memory) === leaf
    this.#location.set(
      row,
      isOwn ? this.#place(leaf, sample.long(ENTRIES), memory) : this.#intern(leaf, JIT, 0),
    )
  }

  /** The location of the address that a record holds at `at`. */
  locate(record: SpoolRecord, at: number, memory: Memory): number {
    return this.#place(this.#namer.frameAt(record, at, memory), record.long(at), memory)
  }

  addTo(profile: Profile): void {
    const count = this.#ids.size
    if (count === 0) return
    const { frame, binary, offset, line } = this.#locations
    profile.binaries = [...this.#binaries.keys()].map(binaryAt)
    profile.locations = { frame: frame.take(count), binary: binary.take(count), offset: offset.take(count) }
    if (line.used) profile.locations.line = line.take(count)
    profile.samples.location = this.#location.take(profile.samples.length)
    profile.samples.mode = this.#mode.take(profile.samples.length)
  }

  #place(frame: number, address: number, memory: Memory): number {
    if (address < 0) return this.#intern(frame, KERNEL, address)
    const code = memory.code.find(address)
    const isBuiltin = code?.named?.frame.kind === 'builtin'
    const mapping = code && !isBuiltin ? undefined : memory.space.find(address)
    if (mapping) return this.#intern(frame, mapping.path, address - mapping.start + mapping.offset)
    if (!code) return this.#intern(frame, undefined, address)
    return this.#intern(frame, JIT, address - code.start, this.#lines.lineAt(code, address - code.start))
  }

  #intern(frame: number, path: string | undefined, offset: number, line = 0): number {
    if (path !== undefined && !this.#binaries.has(path)) this.#binaries.set(path, this.#binaries.size)
    const binary = path === undefined ? -1 : this.#binaries.get(path)!
    const key = `${frame} ${binary} ${offset} ${line}`
    let id = this.#ids.get(key)
    if (id !== undefined) return id
    this.#ids.set(key, (id = this.#ids.size))
    this.#locations.frame.set(id, frame)
    this.#locations.binary.set(id, binary)
    this.#locations.offset.set(id, offset)
    if (line > 0) this.#locations.line.set(id, line)
    return id
  }
}

function binaryAt(path: string): Binary {
  const buildId = path.startsWith('/') ? withElfFile(path, (elf) => elf.buildId()) : undefined
  return buildId ? { path, buildId } : { path }
}
