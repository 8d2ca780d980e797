import { inflateSync } from 'node:zlib'
import { codeOf } from '../../../errors.js'
import { corrupt } from '../../format.js'
import { LIMITS, checkExpansion, tooLarge } from '../../limits.js'

export const Magic = { full: 0x59a25807, delta: 0xde17a59a, compressed: 0x434f4d50 } as const
export const END = 0xf19158ed
export const ITEM_HEADER_BYTES = 16

export interface Item {
  /** The item's type, or the type of its elements if it is an array. */
  type: number
  /** The container's id, on an item that begins or ends a container. */
  id: number
  /** An array's elements, or the one payload of any other item. */
  values: Buffer[]
}

const NAMED_NUMBER = 3
const LEGACY_ARRAY = 0x11
/** Element sizes by type. A legacy array does not record its padding, so the size cannot be computed. */
const LEGACY_SIZES: Record<number, number> = {
  0x30: 20,
  0x31: 24,
  0x907: 4,
  0x90a: 8,
  0x90b: 16,
  0x90c: 8,
  0x90d: 16,
  0x941: 48,
}
const SHARED_CACHE = 0x908
const ZLIB = 1

/** Splits a stream of kcdata, the XNU kernel's record format, into items. Compressed buffers are unpacked. */
export class ItemStream {
  readonly #name: string
  readonly #onItem: (item: Item) => void
  #held: Buffer[] = []
  #heldBytes = 0
  #needed = ITEM_HEADER_BYTES
  /** The named numbers that describe a compressed buffer. They lie between its magic and its zlib stream. */
  #tags: Map<string, number> | undefined
  /** The length of the zlib stream that comes next. */
  #packedBytes = 0
  /** True between two buffers, where all bytes up to the next magic are padding. */
  #between = true
  readonly #totals = { packed: 0, unpacked: 0 }

  constructor(name: string, onItem: (item: Item) => void) {
    this.#name = name
    this.#onItem = onItem
  }

  /** Whether the bytes so far end with a whole buffer. */
  get whole(): boolean {
    return this.#between
  }

  write(chunk: Buffer): void {
    this.#held.push(chunk)
    if ((this.#heldBytes += chunk.length) < this.#needed) return
    const bytes = Buffer.concat(this.#held)
    let at = 0
    for (let used; (used = this.#step(bytes.subarray(at))) > 0;) at += used
    this.#held = [bytes.subarray(at)]
    this.#heldBytes = bytes.length - at
    if (this.#needed > LIMITS.heldBytes) throw tooLarge(this.#name, 'one of its items is over 1 GiB')
  }

  /** Consumes one item, zlib stream or byte of padding. Returns the bytes used, or zero if more are needed. */
  #step(bytes: Buffer): number {
    this.#needed = this.#packedBytes || ITEM_HEADER_BYTES
    if (bytes.length < this.#needed) return 0
    if (this.#packedBytes > 0) return this.#unpack(bytes.subarray(0, this.#packedBytes))
    const type = bytes.readUInt32LE(0)
    if (this.#between && !startsWithMagic(bytes)) return 1
    this.#needed += bytes.readUInt32LE(4)
    if (bytes.length < this.#needed) return 0
    this.#between = type === END
    if (type === Magic.compressed) this.#tags = new Map()
    else if (this.#tags && type === NAMED_NUMBER && this.#needed >= 56) {
      this.#tags.set(bytes.toString('latin1', 16, 48).split('\0')[0], Number(bytes.readBigUInt64LE(48)))
    } else {
      const method = this.#tags?.get('kcd_c_type') ?? 0
      if (method > ZLIB) throw corrupt(this.#name, `it is compressed by the unknown method ${method}`)
      if (method === ZLIB) this.#packedBytes = this.#tags!.get('kcd_c_totalout') ?? 0
      this.#tags = undefined
      this.#onItem(itemOf(bytes.subarray(0, this.#needed)))
    }
    return this.#needed
  }

  #unpack(packed: Buffer): number {
    let bytes: Buffer
    try {
      bytes = inflateSync(packed, { maxOutputLength: LIMITS.bombBytes })
    } catch (error) {
      if (codeOf(error) === 'ERR_BUFFER_TOO_LARGE')
        throw tooLarge(this.#name, 'one stackshot expands to over 256 MiB')
      throw corrupt(this.#name, 'its compressed data is damaged')
    }
    checkExpansion(
      this.#name,
      (this.#totals.packed += packed.length),
      (this.#totals.unpacked += bytes.length),
    )
    for (let at = 0; at + ITEM_HEADER_BYTES <= bytes.length;) {
      const item = bytes.subarray(at, (at += ITEM_HEADER_BYTES + bytes.readUInt32LE(at + 4)))
      if (at > bytes.length) throw corrupt(this.#name, 'an item runs past its compressed buffer')
      if (item.readUInt32LE(0) === END) break
      this.#onItem(itemOf(item))
    }
    this.#onItem({ type: END, id: 0, values: [] })
    this.#packedBytes = 0
    this.#between = true
    return packed.length
  }
}

export function startsWithMagic(bytes: Buffer): boolean {
  if (bytes.length < ITEM_HEADER_BYTES) return false
  const type = bytes.readUInt32LE(0)
  return (
    (type === Magic.full || type === Magic.delta || type === Magic.compressed) && bytes.readUInt32LE(4) === 0
  )
}

function itemOf(bytes: Buffer): Item {
  const [type, low, high] = [bytes.readUInt32LE(0), bytes.readUInt32LE(8), bytes.readUInt32LE(12)]
  const payload = bytes.subarray(ITEM_HEADER_BYTES)
  if (type !== LEGACY_ARRAY && type >>> 4 !== 2) {
    // Old kernels did not record this struct's padding, which would be misread as a field of newer kernels.
    const unrecorded = type === SHARED_CACHE && payload.length === 32 && (low & 0x8f) === 0
    const padding = unrecorded ? 8 : type === SHARED_CACHE ? low & 15 : 0
    return { type, id: high * 2 ** 32 + low, values: [payload.subarray(0, payload.length - padding)] }
  }
  const size = type === LEGACY_ARRAY ? LEGACY_SIZES[high] : Math.floor((payload.length - (type & 15)) / low)
  const count = size >= 4 ? Math.min(low, Math.floor(payload.length / size)) : 0
  return {
    type: high,
    id: 0,
    values: Array.from({ length: count }, (_, index) => payload.subarray(index * size, (index + 1) * size)),
  }
}
