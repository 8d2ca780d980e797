/** Finds which of many start addresses is the nearest at or below a given one. */
export class AddressIndex {
  readonly #starts: Float64Array
  /** Indexes into `#starts`, by address and then by index. */
  readonly #order: Uint32Array

  constructor(starts: Float64Array) {
    this.#starts = starts
    this.#order = sortedOrder(starts)
  }

  get length(): number {
    return this.#order.length
  }

  /** The index of the entry with this rank. An entry's rank is its position in order of address. */
  at(rank: number): number {
    return this.#order[rank]
  }

  startAt(rank: number): number {
    return this.#starts[this.#order[rank]]
  }

  /** The last rank that starts at or below the address, or -1. */
  rankOf(address: number): number {
    let low = 0
    let high = this.#order.length
    while (low < high) {
      const middle = (low + high) >>> 1
      if (this.startAt(middle) <= address) low = middle + 1
      else high = middle
    }
    return low - 1
  }
}

function sortedOrder(starts: Float64Array): Uint32Array {
  const count = starts.length
  const order = new Uint32Array(count)
  let min = Infinity
  let max = -Infinity
  let sorted = true
  for (let index = 0; index < count; index++) {
    const start = starts[index]
    if (start < min) min = start
    if (start >= max) max = start
    else sorted = false
    order[index] = index
  }
  if (sorted) return order
  if (max - min >= 2 ** 32) return order.sort((a, b) => starts[a] - starts[b] || a - b)

  // Packing the address and the index into one 64-bit key lets V8 sort natively, without a comparison
  // function.
  const keys = new BigUint64Array(count)
  const halves = new Uint32Array(keys.buffer)
  const upper = new Uint8Array(Uint16Array.of(1).buffer)[0]
  for (let index = 0; index < count; index++) {
    halves[2 * index + upper] = starts[index] - min
    halves[2 * index + 1 - upper] = index
  }
  keys.sort()
  for (let rank = 0; rank < count; rank++) order[rank] = halves[2 * rank + 1 - upper]
  return order
}
