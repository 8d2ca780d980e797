/** Byte strings stored end to end, each after a two-byte length. A sample refers to one by its offset. */
export interface Blobs {
  bytes: Uint8Array
}

export class BlobTable {
  #bytes = new Uint8Array(0)
  #length = 0

  add(blob: Uint8Array): number {
    const start = this.#length
    this.#length += 2 + blob.length
    if (this.#length > this.#bytes.length) {
      const grown = new Uint8Array(2 * this.#length)
      grown.set(this.#bytes)
      this.#bytes = grown
    }
    this.#bytes[start] = blob.length
    this.#bytes[start + 1] = blob.length >> 8
    this.#bytes.set(blob, start + 2)
    return start
  }

  take(): Blobs | undefined {
    return this.#length > 0 ? { bytes: this.#bytes.subarray(0, this.#length) } : undefined
  }
}

/** The byte string at an offset, or an empty buffer if there is none. */
export function blobAt(blobs: Blobs | undefined, start = -1): Buffer {
  if (!blobs || start < 0) return Buffer.alloc(0)
  const { bytes } = blobs
  const blob = bytes.subarray(start + 2, start + 2 + (bytes[start] | (bytes[start + 1] << 8)))
  return Buffer.from(blob.buffer, blob.byteOffset, blob.length)
}
