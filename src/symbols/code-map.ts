/** A piece of generated code. */
interface Code<T> {
  start: number
  end: number
  owner: T
}

const PAGE = 4096
/** V8 reports where a bytecode array's instructions start; frames point at its header, of a size in this range. */
const BYTECODE_HEADER = { least: 48, most: 80 }

/**
 * The addresses of V8's generated code at one moment. V8 does not report freed code, so newer code overwrites
 * older.
 */
export class CodeMap<T> {
  #pages = new Map<number, Code<T>[]>()
  #bytecode = new Map<number, { owner: T; serial: number }>()
  #serial = 0

  add(start: number, size: number, owner: T): void {
    const code = { start, end: start + size, owner }
    for (let page = Math.floor(start / PAGE); page * PAGE < code.end; page++) {
      const kept = this.#pages.get(page)?.filter((old) => old.end <= start || old.start >= code.end) ?? []
      kept.push(code)
      this.#pages.set(page, kept)
    }
  }

  move(from: number, to: number): void {
    const code = this.#at(from)
    if (code?.start === from) this.add(to, code.end - from, code.owner)
  }

  find(address: number): T | undefined {
    return this.#at(address)?.owner
  }

  addBytecode(start: number, owner: T): void {
    this.#bytecode.set(start, { owner, serial: this.#serial++ })
  }

  moveBytecode(from: number, to: number): void {
    const moved = this.#bytecode.get(from)
    this.#bytecode.delete(from)
    if (moved) this.addBytecode(to, moved.owner)
  }

  /** The owner of the bytecode that `pointer`, the tagged pointer in an interpreter frame, refers to. */
  findBytecode(pointer: number): T | undefined {
    return this.#bytecode.get(this.bytecodeStart(pointer))?.owner
  }

  /** Where the instructions of the bytecode behind that pointer start; zero if it is unknown. */
  bytecodeStart(pointer: number): number {
    let [start, newest] = [0, -1]
    for (let header = BYTECODE_HEADER.least; header <= BYTECODE_HEADER.most; header += 2) {
      const serial = this.#bytecode.get(pointer - 1 + header)?.serial ?? -1
      if (serial > newest) [start, newest] = [pointer - 1 + header, serial]
    }
    return start
  }

  /** An independent copy. A page's list is never changed in place, so the lists are shared. */
  clone(): CodeMap<T> {
    const copy = new CodeMap<T>()
    copy.#pages = new Map(this.#pages)
    copy.#bytecode = new Map(this.#bytecode)
    copy.#serial = this.#serial
    return copy
  }

  #at(address: number): Code<T> | undefined {
    return this.#pages
      .get(Math.floor(address / PAGE))
      ?.find((code) => code.start <= address && address < code.end)
  }
}
