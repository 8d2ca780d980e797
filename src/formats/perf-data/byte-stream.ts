const EMPTY: Buffer = Buffer.alloc(0)

/** Reads forward through chunks, so that a file, a pipe and a gzip stream are all read alike. */
export class ByteStream {
  position: number
  readonly #chunks: AsyncIterator<Buffer> | Iterator<Buffer>
  #rest = EMPTY

  constructor(chunks: AsyncIterator<Buffer> | Iterator<Buffer>, position = 0) {
    this.position = position
    this.#chunks = chunks
  }

  /** Yields the bytes up to the position `end` in pieces, or fewer if the stream ends first. */
  async *until(end: number): AsyncGenerator<Buffer> {
    while (this.position < end) {
      if (this.#rest.length === 0) {
        const next = await this.#chunks.next()
        if (next.done) return
        this.#rest = next.value
      }
      const piece = this.#rest.subarray(0, Math.min(end - this.position, this.#rest.length))
      this.#rest = this.#rest.subarray(piece.length)
      this.position += piece.length
      yield piece
    }
  }

  /** Skips to `offset` and reads `length` bytes. Returns undefined if that is behind or beyond the stream. */
  async take(offset: number, length: number): Promise<Buffer | undefined> {
    if (offset < this.position) return undefined
    const skipped = this.until(offset)
    while (!(await skipped.next()).done);
    const pieces: Buffer[] = []
    for await (const piece of this.until(offset + length)) pieces.push(piece)
    return this.position === offset + length ? Buffer.concat(pieces) : undefined
  }
}
