import { closeSync, fstatSync, openSync, readSync } from 'node:fs'
import { addressOf } from './address-space.js'
import { stringAt } from './elf-file.js'
import { fileStamp } from './library.js'

/** A piece of code that a runtime generated. */
export interface JitCode {
  start: number
  end: number
  label: string
  /** When the code was placed at this address, on the runtime's clock. Zero if unknown. */
  time: number
}

const WINDOW = 1 << 20
const JITDUMP_MAGIC = 0x4a695444
const JITDUMP_OWN_CLOCK = 1
const CODE_LOAD = 0
const CODE_MOVE = 1
const LONGEST_LABEL = 4096

/** The entries of a perf-PID.map in order, or `undefined` if there is no such file. */
export function readPerfMap(path: string): JitCode[] | undefined {
  return withFile(path, (window, size) => {
    const codes: JitCode[] = []
    for (let at = 0; at < size;) {
      const bytes = window(at, WINDOW)
      const length = bytes.lastIndexOf('\n') + 1 || bytes.length || size
      for (const line of bytes.toString('utf8', 0, length).split('\n')) {
        const entry = /^(?:0x)?([0-9a-f]+) +(?:0x)?([0-9a-f]+) (.+)/i.exec(line)
        if (!entry) continue
        const start = parseInt(entry[1], 16)
        codes.push({ start, end: start + parseInt(entry[2], 16), label: entry[3], time: 0 })
      }
      at += length
    }
    return codes
  })
}

/** The loads and moves in a jit-PID.dump in order, or `undefined` if there is no such file. */
export function readJitdump(path: string): JitCode[] | undefined {
  return withFile(path, (window, size) => {
    const header = window(0, 40)
    if (header.length < 40 || header.readUInt32LE(0) !== JITDUMP_MAGIC) return undefined
    const timed = (header.readUInt32LE(32) & JITDUMP_OWN_CLOCK) === 0
    const codes: JitCode[] = []
    const labels = new Map<number, string>()
    for (let at = header.readUInt32LE(8); at + 16 <= size;) {
      const record = window(at, 56 + LONGEST_LABEL)
      const type = record.readUInt32LE(0)
      const length = record.readUInt32LE(4)
      if (length < 16 || at + length > size) break
      at += length
      const word = (offset: number): number =>
        addressOf(record.readInt32LE(offset + 4), record.readInt32LE(offset))
      const time = timed ? word(8) : 0
      if (type === CODE_LOAD && length > 56) {
        const label = stringAt(record, 56)
        labels.set(word(48), label)
        codes.push({ start: word(32), end: word(32) + word(40), label, time })
      } else if (type === CODE_MOVE && length >= 64 && labels.has(word(56))) {
        codes.push({ start: word(40), end: word(40) + word(48), label: labels.get(word(56))!, time })
      }
    }
    return codes
  })
}

/** Up to `length` bytes at an offset, valid until the next call. */
type Window = (offset: number, length: number) => Buffer

/** A jitdump holds the machine code too, and can be gigabytes, so it is read a window at a time. */
function withFile<T>(path: string, use: (window: Window, size: number) => T): T | undefined {
  if (!fileStamp(path)) return undefined
  let fd: number | undefined
  try {
    const file = (fd = openSync(path, 'r'))
    const buffer = Buffer.allocUnsafe(WINDOW)
    let from = 0
    let filled = 0
    return use((offset, length) => {
      if (offset < from || offset + length > from + filled) {
        filled = readSync(file, buffer, 0, WINDOW, (from = offset))
      }
      return buffer.subarray(offset - from, Math.min(filled, offset - from + length))
    }, fstatSync(file).size)
  } catch {
    return undefined
  } finally {
    if (fd !== undefined) closeSync(fd)
  }
}
