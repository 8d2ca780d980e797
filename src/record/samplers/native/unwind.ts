import { createRequire } from 'node:module'
import { HotdiffError, messageOf } from '../../../errors.js'
import type { Mapping } from '../../../symbols/address-space.js'
import { withElfFile } from '../../../symbols/elf-file.js'
import { Tag } from './spool.js'
import type { Memory } from './stack-namer.js'

/**
 * Finds a sample's callers from its registers and stack copy, using the DWARF call frame tables in the
 * binaries.
 */
export interface Unwinder {
  /** Returns spool entries, innermost first. `walked` are those that frame pointers gave. */
  unwind(memory: Memory, registers: bigint[], stack: Buffer, walked: bigint[]): bigint[]
  /** Frees libdw's state for all processes. */
  release(): void
}

/** What libdw knows of one process. */
interface Target {
  dwfl: unknown
  reported: Set<Mapping>
  attached: boolean
}

/**
 * `order` maps DWARF's register numbers to indexes into a sample's registers. `pc` and `sp` are such indexes,
 * and `fp` is the frame pointer's DWARF number.
 */
const CPU =
  process.arch === 'x64'
    ? { order: [0, 3, 2, 1, 4, 5, 6, 7, 9, 10, 11, 12, 13, 14, 15, 16, 8], pc: 8, sp: 7, fp: 6 }
    : { order: Array.from({ length: 32 }, (_, index) => index), pc: 32, sp: 31, fp: 29 }
const DEEPEST = 1024
/** Limits open files: libdw keeps the binaries of each process open. */
const MOST_TARGETS = 16
const THREAD = 1
/** As in native/common/walk.c. */
const BYTECODE_SLOT = 32n

let loaded: Unwinder | undefined

/** Throws if libdw is missing, so call it before recording. */
export function openUnwinder(): Unwinder {
  try {
    return (loaded ??= load())
  } catch (error) {
    throw new HotdiffError(
      'no-target',
      `--call-graph dwarf needs libdw from elfutils (${messageOf(error)}). Install it: apt-get install libdw1`,
    )
  }
}

function load(): Unwinder {
  const koffi = createRequire(import.meta.url)('#koffi') as typeof import('koffi')
  const dw = koffi.load('libdw.so.1')
  const begin = dw.func('void *dwfl_begin(void *callbacks)')
  const end = dw.func('void dwfl_end(void *dwfl)')
  const reportElf = dw.func(
    'void *dwfl_report_elf(void *dwfl, const char *name, const char *path, int fd, uint64_t base, bool isBias)',
  )
  const attach = dw.func(
    'bool dwfl_attach_state(void *dwfl, void *elf, int pid, void *callbacks, void *argument)',
  )
  const eachFrame = dw.func('int dwfl_getthread_frames(void *dwfl, int tid, void *callback, void *argument)')
  const setRegisters = dw.func(
    'bool dwfl_thread_state_registers(void *thread, int first, uint32_t count, uint64_t *values)',
  )
  const setPc = dw.func('void dwfl_thread_state_register_pc(void *thread, uint64_t pc)')
  const pcOf = dw.func('bool dwfl_frame_pc(void *frame, uint64_t *pc, void *isActivation)')
  const registerOf = dw.func('int dwfl_frame_reg(void *frame, uint32_t number, uint64_t *value)')

  const callback = (result: string, parameters: string[], run: (...values: never[]) => unknown): unknown =>
    koffi.register(run, koffi.pointer(koffi.proto(result, parameters)))
  /**
   * libdw keeps a pointer to each table of callbacks, so the table is allocated outside the JavaScript heap.
   */
  const table = (entries: unknown[]): unknown => {
    const memory = koffi.alloc('void *', entries.length)
    koffi.encode(memory, koffi.array('void *', entries.length), entries)
    return memory
  }

  const targets = new Map<Memory, Target>()
  const word = new BigUint64Array(1)
  let sample: { target: Target; memory: Memory; registers: bigint[]; stack: Buffer; entries: bigint[] }
  const stackWord = (address: bigint): bigint | undefined => {
    const at = Number(address - sample.registers[CPU.sp])
    return at >= 0 && at + 8 <= sample.stack.length ? sample.stack.readBigUInt64LE(at) : undefined
  }
  const report = ({ dwfl, reported }: Target, mapping: Mapping | undefined): void => {
    if (!mapping?.path.startsWith('/') || reported.has(mapping)) return
    reported.add(mapping)
    const bias = biasOf(mapping)
    if (bias !== undefined) reportElf(dwfl, mapping.path, mapping.path, -1, bias, true)
  }

  // libdw's own search for debug files may go to the network.
  const findNothing = callback('int', [], () => -1)
  const fileCallbacks = table([findNothing, findNothing, null, null])
  const threadCallbacks = table([
    callback('int', [], () => 0),
    callback('bool', [], () => true),
    callback('bool', ['void *', 'uint64_t', 'void *'], (_, address: number | bigint, result: unknown) => {
      const value = stackWord(BigInt(address))
      if (value !== undefined) koffi.encode(result, 'uint64_t', value)
      return value !== undefined
    }),
    callback('bool', ['void *'], (thread: unknown) => {
      setPc(thread, sample.registers[CPU.pc])
      return setRegisters(
        thread,
        0,
        CPU.order.length,
        BigUint64Array.from(CPU.order, (index) => sample.registers[index]),
      )
    }),
    null,
    null,
  ])
  const onFrame = callback('int', ['void *'], (frame: unknown) => {
    const { target, memory, entries } = sample
    if (!pcOf(frame, word, null) || word[0] >> 56n) return 1
    report(target, memory.space.find(Number(word[0]) - 1))
    entries.push(word[0])
    // The namer uses this entry only in an interpreter frame, and only if it is a known function's bytecode.
    const bytecode = registerOf(frame, CPU.fp, word) === 0 ? stackWord(word[0] - BYTECODE_SLOT) : undefined
    if (bytecode && bytecode % 8n === 1n && !(bytecode >> 48n))
      entries.push((BigInt(Tag.bytecode) << 56n) | bytecode)
    return Number(entries.length >= DEEPEST)
  })

  function release(): void {
    for (const { dwfl } of targets.values()) end(dwfl)
    targets.clear()
  }

  function unwind(memory: Memory, registers: bigint[], stack: Buffer, walked: bigint[]): bigint[] {
    // Generated code always has frame pointers, and they reach beyond the stack copy.
    const pc = Number(registers[CPU.pc])
    if (memory.code.find(pc) || !memory.space.find(pc)) return walked
    if (!targets.has(memory)) {
      if (targets.size >= MOST_TARGETS) release()
      targets.set(memory, { dwfl: begin(fileCallbacks), reported: new Set(), attached: false })
    }
    const target = targets.get(memory)!
    report(target, memory.space.find(pc))
    if (!target.attached) {
      // libdw needs at least one binary to determine the architecture.
      report(
        target,
        memory.space.mappings.find(({ path }) => path.startsWith('/')),
      )
      target.attached = attach(target.dwfl, null, THREAD, threadCallbacks, null) as boolean
    }
    sample = { target, memory, registers, stack, entries: [] }
    if (target.attached) eachFrame(target.dwfl, THREAD, onFrame, null)
    // In `walked`, a function entry follows the address that it belongs to. Keep each such pair together.
    const entries = sample.entries.flatMap((entry) => {
      const next = walked[walked.indexOf(entry) + 1] ?? 0n
      return Number(next >> 56n) === Tag.function ? [entry, next] : [entry]
    })
    return joined(entries, walked)
  }
  return { unwind, release }
}

/**
 * Continues a stack with the frame-pointer walk where the stack copy ran out. That is safe only if the last
 * unwound address occurs exactly once in the walk.
 */
function joined(unwound: bigint[], walked: bigint[]): bigint[] {
  const last = unwound.findLastIndex((entry) => !(entry >> 56n))
  if (last < 0) return walked
  const at = walked.indexOf(unwound[last])
  return at >= 0 && at === walked.lastIndexOf(unwound[last])
    ? [...unwound.slice(0, last), ...walked.slice(at)]
    : unwound
}

/** How far the binary lies from the addresses that it was linked for. */
function biasOf({ path, start, end, offset }: Mapping): number | undefined {
  const overlap = (part: { offset: number; size: number }): number =>
    Math.min(part.offset + part.size, offset + end - start) - Math.max(part.offset, offset)
  const segment = withElfFile(path, (elf) => elf.segments.toSorted((a, b) => overlap(b) - overlap(a))[0])
  return segment && start - offset - (segment.address - segment.offset)
}
