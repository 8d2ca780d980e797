type Numbers = Int32Array | Float64Array | Uint8Array

/** A typed array that grows as it is written. Entries never written hold `blank`. */
export class Column<T extends Numbers> {
  readonly #type: new (length: number) => T
  readonly #blank: number
  #values: T

  constructor(type: new (length: number) => T, blank = 0) {
    this.#type = type
    this.#blank = blank
    this.#values = new type(0)
  }

  get used(): boolean {
    return this.#values.length > 0
  }

  get(index: number): number {
    return this.#values[index]
  }

  set(index: number, value: number): void {
    if (index >= this.#values.length) this.#resize(Math.max(256, index * 2))
    this.#values[index] = value
  }

  take(length: number): T {
    if (length > this.#values.length) this.#resize(length)
    return this.#values.subarray(0, length) as T
  }

  #resize(length: number): void {
    const values = new this.#type(length)
    values.set(this.#values)
    if (this.#blank !== 0) values.fill(this.#blank, this.#values.length)
    this.#values = values
  }
}
