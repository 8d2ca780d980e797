import { Column } from './column.js'
import type { Stacks } from './model.js'

/** Interns (parent, frame) pairs. Open addressing, because a `Map` costs ten times the memory here. */
export class StackTable {
  readonly #parent = new Column(Int32Array)
  readonly #frame = new Column(Int32Array)
  /** Stack id plus one; zero is a free slot. */
  #slots = new Int32Array(1024)
  #length = 0

  intern(parent: number, frame: number): number {
    const slot = this.#slotOf(parent, frame)
    if (this.#slots[slot] !== 0) return this.#slots[slot] - 1
    const id = this.#length++
    this.#parent.set(id, parent)
    this.#frame.set(id, frame)
    this.#slots[slot] = id + 1
    if (this.#length * 2 > this.#slots.length) this.#grow()
    return id
  }

  columns(): Stacks {
    return { parent: this.#parent.take(this.#length), frame: this.#frame.take(this.#length) }
  }

  #slotOf(parent: number, frame: number): number {
    const mask = this.#slots.length - 1
    const hash = Math.imul(parent, 0x9e3779b1) ^ Math.imul(frame, 0x85ebca6b)
    for (let slot = (hash ^ (hash >>> 15)) & mask; ; slot = (slot + 1) & mask) {
      const id = this.#slots[slot] - 1
      if (id < 0 || (this.#parent.get(id) === parent && this.#frame.get(id) === frame)) return slot
    }
  }

  #grow(): void {
    this.#slots = new Int32Array(this.#slots.length * 2)
    for (let id = 0; id < this.#length; id++) {
      this.#slots[this.#slotOf(this.#parent.get(id), this.#frame.get(id))] = id + 1
    }
  }
}
