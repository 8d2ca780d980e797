/** A range of a process's memory that maps part of a file. */
export interface Mapping {
  start: number
  /** The first address past the range. */
  end: number
  /** Where in the file `start` lies. */
  offset: number
  path: string
  /**
   * The file's build id, in lower-case hexadecimal. When it is set, symbols are read only from files with
   * that id.
   */
  buildId?: string
}

/**
 * A 64-bit address as a number, read as signed. That is exact for user addresses, which are small,
 * and for kernel addresses, which come out small and negative.
 */
export function addressOf(high: number, low: number): number {
  return (high | 0) * 2 ** 32 + (low >>> 0)
}

/** The mappings of one process. */
export class AddressSpace<M extends Pick<Mapping, 'start' | 'end' | 'offset'> = Mapping> {
  /** Sorted and disjoint. */
  #mappings: M[] = []

  /** Adds a mapping in place of whatever it overlaps. */
  map(mapping: M): void {
    if (!(mapping.end > mapping.start)) return
    const all = this.#mappings
    const first = this.#firstEndingAfter(mapping.start)
    let past = first
    while (past < all.length && all[past].start < mapping.end) past++
    const pieces = [mapping]
    if (past > first) {
      const left = all[first]
      const right = all[past - 1]
      if (left.start < mapping.start) pieces.unshift({ ...left, end: mapping.start })
      if (right.end > mapping.end) {
        pieces.push({ ...right, start: mapping.end, offset: right.offset + (mapping.end - right.start) })
      }
    }
    all.splice(first, past - first, ...pieces)
  }

  find(address: number): M | undefined {
    const mapping: M | undefined = this.#mappings[this.#firstEndingAfter(address)]
    return mapping && mapping.start <= address ? mapping : undefined
  }

  /** In order of address. */
  get mappings(): readonly M[] {
    return this.#mappings
  }

  /** An independent copy, as after `fork`. */
  clone(): AddressSpace<M> {
    const copy = new AddressSpace<M>()
    copy.#mappings = this.#mappings.slice()
    return copy
  }

  #firstEndingAfter(address: number): number {
    let low = 0
    let high = this.#mappings.length
    while (low < high) {
      const middle = (low + high) >>> 1
      if (this.#mappings[middle].end > address) high = middle
      else low = middle + 1
    }
    return low
  }
}
