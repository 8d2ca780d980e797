import { PbfReader } from 'pbf'

const VARINT = 0
const BYTES = 2

/**
 * A varint. One that is too large for an exact number is kept as its bytes in hex, since ids may use all 64 bits.
 */
export type Value = number | string

/** Thrown when the bytes end inside a field. */
export class CutOff extends Error {}

/** Iterates over the fields of protobuf messages. It adds the bounds checks that the pbf package lacks. */
export class Message {
  readonly #pbf: PbfReader
  readonly #bytes: Buffer

  constructor(bytes: Buffer) {
    this.#bytes = bytes
    this.#pbf = new PbfReader(bytes)
  }

  /** Calls `visit` with each field's number and the range of its value. `sized` means length-delimited. */
  each(
    start: number,
    end: number,
    visit: (field: number, start: number, end: number, sized: boolean) => void,
  ): void {
    const pbf = this.#pbf
    for (let at = start; at < end;) {
      const tag = this.#varint(at, end)
      const type = tag % 8
      let from = pbf.pos
      if (type === VARINT) this.#varint(from, end)
      if (type === BYTES) {
        const length = this.#varint(from, end)
        pbf.pos = (from = pbf.pos) + length
      } else if (type === 1 || type === 5) pbf.pos += type === 1 ? 8 : 4
      else if (type !== VARINT || tag < 8) throw new Error(`byte ${at} is not a protobuf field`)
      if ((at = pbf.pos) > end) throw new CutOff('a field runs past the end of its message')
      visit(Math.floor(tag / 8), from, at, type === BYTES)
    }
  }

  /** Appends the varints in a range to `into`. The range may hold one value or a packed list. */
  values(start: number, end: number, into: Value[]): Value[] {
    for (let at = start; at < end; at = this.#pbf.pos) {
      const value = this.#varint(at, end, true)
      into.push(Number.isSafeInteger(value) ? value : this.#bytes.toString('hex', at, this.#pbf.pos))
    }
    return into
  }

  /**
   * Returns a message's numeric fields, indexed by field number. Length-delimited fields are passed to `nested`.
   */
  scalars(start: number, end: number, nested?: (field: number, start: number, end: number) => void): Value[] {
    const values: Value[] = [0, 0, 0, 0, 0, 0]
    this.each(start, end, (field, from, to, sized) => {
      if (sized) nested?.(field, from, to)
      else if (field < values.length) values[field] = this.values(from, to, [])[0]
    })
    return values
  }

  #varint(at: number, end: number, signed = false): number {
    let last = at
    while (last < end && this.#bytes[last] >= 128) last++
    if (last >= end) throw new CutOff('a number runs past the end of its message')
    this.#pbf.pos = at
    return this.#pbf.readVarint(signed)
  }
}

/** Converts a value to a number, rounding it if it is too large to be exact. */
export function numberOf(value: Value): number {
  return typeof value === 'number' ? value : new PbfReader(Buffer.from(value, 'hex')).readVarint(true)
}
