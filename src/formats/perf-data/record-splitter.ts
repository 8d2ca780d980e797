import { viewOf } from './fields.js'
import { RECORD_HEADER_BYTES } from './layout.js'

/** Handles the record from `at` to `end`. Returns the size of any payload that follows it outside the record. */
type RecordHandler = (view: DataView, at: number, end: number) => number

/** A fast path that may handle several whole records between `at` and `limit`. Returns where it stopped. */
type RunHandler = (view: DataView, at: number, limit: number) => number

/** Cuts a stream of bytes into records. Only a record that straddles two pieces is copied. */
export class RecordSplitter {
  /** Where the current record starts in the stream. */
  position = 0
  readonly #handle: RecordHandler
  readonly #handleRun: RunHandler | undefined
  readonly #onPayload: ((piece: Uint8Array) => void) | undefined
  #partial: Buffer | undefined
  #skip = 0

  constructor(handle: RecordHandler, handleRun?: RunHandler, onPayload?: (piece: Uint8Array) => void) {
    this.#onPayload = onPayload
    this.#handle = handle
    this.#handleRun = handleRun
  }

  /** Whether the bytes so far end at the end of a record. */
  get whole(): boolean {
    return this.#partial === undefined && this.#skip === 0
  }

  write(piece: Uint8Array): void {
    while (this.#partial && piece.length > 0) {
      const have = this.#partial.length
      const wanted = (have < RECORD_HEADER_BYTES ? RECORD_HEADER_BYTES : this.#partial.readUInt16LE(6)) - have
      const joined = Buffer.concat([this.#partial, piece.subarray(0, wanted)])
      piece = piece.subarray(wanted)
      this.#partial = undefined
      this.#split(joined)
    }
    if (piece.length > 0) this.#split(piece)
  }

  #split(bytes: Uint8Array): void {
    const view = viewOf(bytes)
    const { length } = bytes
    let at = this.#skip
    if (at > 0) this.#onPayload?.(bytes.subarray(0, at))
    while (at + RECORD_HEADER_BYTES <= length) {
      const size = view.getUint16(at + 6, true)
      if (size < RECORD_HEADER_BYTES) throw new RangeError('a record has no size')
      if (at + size > length) break
      const run = this.#handleRun ? this.#handleRun(view, at, length) - at : 0
      const step = run || size + this.#handle(view, at, at + size)
      if (!run && step > size) this.#onPayload?.(bytes.subarray(at + size, at + step))
      at += step
      this.position += step
    }
    this.#skip = Math.max(0, at - length)
    if (at < length) this.#partial = Buffer.from(bytes.subarray(at))
  }
}
