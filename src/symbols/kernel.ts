import { closeSync, openSync, readSync, readv } from 'node:fs'
import { basename } from 'node:path'
import { promisify } from 'node:util'
import { UNKNOWN, type Frame } from '../profile/model.js'
import { AddressIndex } from './address-index.js'
import { addressOf } from './address-space.js'
import { withoutCloneSuffix } from './demangle.js'

export const KERNEL = '[kernel.kallsyms]'

interface KernelSymbol {
  name: string
  /** `KERNEL`, or a module's name in brackets. */
  dso: string
  start: number
}

const KALLSYMS = '/proc/kallsyms'
const USUAL_LISTING = 16 << 20
const NEWLINE = 10
const SPACE = 32
/** kallsyms gives no sizes. An address further than this from a symbol is in code that it does not list. */
const LARGEST_FUNCTION = 1 << 18
/** The types that perf keeps: code, weak, data and zeroed data. */
const KEPT_TYPES = new Uint8Array(256)
for (const type of Buffer.from('TtWwDdBb')) KEPT_TYPES[type] = 1

/** A listing in the format of /proc/kallsyms. Only the addresses are parsed up front. */
export class KernelSymbols {
  readonly #text: Buffer
  /** Where each symbol's name starts in `#text`. */
  readonly #names: Uint32Array
  readonly #index: AddressIndex
  readonly #found = new Map<number, KernelSymbol>()

  constructor(text: Buffer) {
    const width = text.indexOf(SPACE)
    const capacity = width > 0 ? Math.ceil(text.length / (width + 4)) : 0
    const starts = new Float64Array(capacity)
    const names = new Uint32Array(capacity)
    let count = 0
    for (let at = 0; width > 0 && at + width + 3 < text.length; at++) {
      const split = Math.max(at, at + width - 8)
      const start = addressOf(hexAt(text, at, split), hexAt(text, split, at + width))
      at += width + 3
      // Addresses read as zero where the kernel hides them.
      if (start !== 0 && KEPT_TYPES[text[at - 2]]) {
        starts[count] = start
        names[count++] = at
      }
      while (at < text.length && text[at] !== NEWLINE) at++
    }
    this.#text = text
    this.#names = names
    this.#index = new AddressIndex(starts.subarray(0, count))
  }

  /** Takes an address from `addressOf`. Among aliases the last listed wins, as in perf. */
  find(address: number): KernelSymbol | undefined {
    const rank = this.#index.rankOf(address)
    if (rank < 0 || address - this.#index.startAt(rank) > LARGEST_FUNCTION) return undefined
    if (this.#found.has(rank)) return this.#found.get(rank)
    const at = this.#names[this.#index.at(rank)]
    const end = this.#text.indexOf(NEWLINE, at)
    const [name, dso = KERNEL] = this.#text.toString('latin1', at, end < 0 ? undefined : end).split('\t')
    return this.#found.set(rank, { name, dso, start: this.#index.startAt(rank) }).get(rank)
  }

  /** The address of a symbol in the kernel itself, as opposed to a module. */
  startOf(name: string): number | undefined {
    const at = this.#text.indexOf(` ${name}\n`) + 1
    const line = this.#text.lastIndexOf(NEWLINE, at) + 1
    const split = Math.max(line, at - 11)
    const start = at > 0 && addressOf(hexAt(this.#text, line, split), hexAt(this.#text, split, at - 3))
    return start || undefined
  }
}

function hexAt(text: Buffer, from: number, to: number): number {
  let value = 0
  for (let at = from; at < to; at++) value = (value << 4) | ((text[at] & 15) + (text[at] >> 6) * 9)
  return value
}

/** A module's file as kallsyms and perf name it: `/lib/x-y.ko.xz` is `[x_y]`. */
export function moduleName(path: string): string {
  return path.startsWith('[')
    ? path
    : `[${basename(path)
        .replace(/\.ko(\.\w+)?$/, '')
        .replaceAll('-', '_')}]`
}

/**
 * The kernel returns one page for each read. `readFileSync` would allocate a buffer for each, then copy them
 * all.
 */
function readListing(path: string): Buffer {
  const file = openSync(path, 'r')
  try {
    let text = Buffer.allocUnsafeSlow(USUAL_LISTING)
    for (let length = 0, got; ; length += got) {
      if (length === text.length) text = Buffer.concat([text], 2 * length)
      got = readSync(file, text, length, text.length - length, null)
      if (got === 0) return text.subarray(0, length)
    }
  } finally {
    closeSync(file)
  }
}

/**
 * The kernel ends a `readv` at the first buffer that it cannot fill from one page, so the buffers are smaller
 * than a page.
 */
const SMALL_BUFFER = 2048
const BUFFERS_PER_READ = 1024

async function readListingInBackground(path: string): Promise<Buffer> {
  const file = openSync(path, 'r')
  try {
    let text = Buffer.allocUnsafeSlow(USUAL_LISTING)
    for (let length = 0; ;) {
      if (length + SMALL_BUFFER * BUFFERS_PER_READ > text.length) text = Buffer.concat([text], 2 * length)
      const parts = Array.from(
        { length: BUFFERS_PER_READ },
        (_, at) => new Uint8Array(text.buffer, length + at * SMALL_BUFFER, SMALL_BUFFER),
      )
      const { bytesRead } = await promisify(readv)(file, parts)
      if (bytesRead === 0) return text.subarray(0, length)
      length += bytesRead
    }
  } finally {
    closeSync(file)
  }
}

let running: KernelSymbols | undefined
let listing: Promise<void> | undefined

/**
 * Loads `runningKernelSymbols` in advance. The kernel is slow to list its symbols, so they are read on
 * another thread.
 */
export function prepareKernelSymbols(): Promise<void> {
  if (running) return Promise.resolve()
  return (listing ??= readListingInBackground(KALLSYMS).then(
    (text) => void (running ??= new KernelSymbols(text)),
    // `runningKernelSymbols` will meet the same error and handle it.
    () => {},
  ))
}

/** The running kernel's symbols, read on first use. Empty where they are hidden. */
export function runningKernelSymbols(): KernelSymbols {
  try {
    return (running ??= new KernelSymbols(readListing(KALLSYMS)))
  } catch {
    return (running = new KernelSymbols(Buffer.alloc(0)))
  }
}

/** The running kernel's function at the address with these 32-bit halves. */
export function kernelFrame(high: number, low: number): Frame {
  const found = runningKernelSymbols().find(addressOf(high, low))
  return {
    symbol: found ? withoutCloneSuffix(found.name) : UNKNOWN,
    dso: found?.dso ?? KERNEL,
    kind: 'kernel',
  }
}
