import { addressOf } from '../../symbols/address-space.js'
import { stringAt } from '../../symbols/elf-file.js'

/** A little-endian 64-bit field, read as signed. */
export function wordAt(view: DataView, at: number): number {
  return addressOf(view.getInt32(at + 4, true), view.getInt32(at, true))
}

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length)
}

export function countBits(bits: number): number {
  let count = 0
  for (; bits !== 0; bits &= bits - 1) count++
  return count
}

/** Reads a record's fields in order, for records that are rare. Reading past the end throws a `RangeError`. */
export class Fields {
  readonly #bytes: Buffer
  #at = 0

  constructor(bytes: Buffer) {
    this.#bytes = bytes
  }

  /** Copies the bytes, since the view's buffer may be reused. */
  static of(view: DataView, from: number, to: number): Fields {
    return new Fields(Buffer.from(new Uint8Array(view.buffer, view.byteOffset + from, to - from)))
  }

  get left(): number {
    return this.#bytes.length - this.#at
  }

  bytes(length: number): Buffer {
    if (!(length >= 0 && length <= this.left)) throw new RangeError('a field runs past its record')
    return this.#bytes.subarray(this.#at, (this.#at += length))
  }

  int(): number {
    return this.#bytes.readInt32LE((this.#at += 4) - 4)
  }

  word(): number {
    const low = this.int()
    return addressOf(this.int(), low)
  }

  /** Reads a NUL-terminated string from a field of this length. */
  text(length = this.left): string {
    return stringAt(this.bytes(length), 0)
  }

  /** Reads a 32-bit length, and then a string of that length. */
  string(): string {
    return this.text(this.int())
  }

  /** Reads `count` items. By default the count is read first, as a 32-bit number. */
  list<T>(item: () => T, count = this.int()): T[] {
    if (count > this.left) throw new RangeError('a list runs past its record')
    return Array.from({ length: count }, item)
  }
}
