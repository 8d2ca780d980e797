import type { ProfileBuilder, SampleDetails } from '../../profile/builder.js'
import { NO_STACK, type Frame } from '../../profile/model.js'
import { corrupt } from '../format.js'
import { LIMITS, tooLarge } from '../limits.js'

interface TreeLine {
  /** The line's indentation. Its parent is the nearest earlier line with a smaller one. */
  column: number
  /** The number of samples, including those of its children. */
  count: number
  /** Absent if the line is a thread's heading, or a remark about its parent's samples. */
  frame?: Frame
  details?: SampleDetails
  /** Set if another part of the report counts the same samples. */
  duplicate?: boolean
}

interface OpenLine extends TreeLine {
  stack: number
  /** The part of `count` that does not belong to any child seen so far. */
  self: number
}

/** Turns an indented tree of inclusive counts, as Apple's tools print it, into samples. */
export class CountedTree {
  readonly #name: string
  readonly #builder: ProfileBuilder
  readonly #period: number
  readonly #open: OpenLine[] = []

  /** `period` is the cost of one sample. */
  constructor(name: string, builder: ProfileBuilder, period: number) {
    this.#name = name
    this.#builder = builder
    this.#period = period
  }

  add(line: TreeLine, lineNumber: number): void {
    while (this.#open.length > 0 && this.#open.at(-1)!.column >= line.column) this.#closeLast()
    const parent = this.#open.at(-1)
    if (parent && (parent.self -= line.count) < 0) {
      throw corrupt(
        this.#name,
        `at line ${lineNumber}, callees have more samples than their caller, as when indentation is lost`,
      )
    }
    if (this.#open.length > LIMITS.stackDepth)
      throw tooLarge(this.#name, `a stack is over ${LIMITS.stackDepth} frames deep`)
    const above = parent?.stack ?? NO_STACK
    const stack = line.frame ? this.#builder.stack(above, this.#builder.frame(line.frame)) : above
    this.#open.push({ ...line, details: { ...parent?.details, ...line.details }, stack, self: line.count })
  }

  close(): void {
    while (this.#open.length > 0) this.#closeLast()
  }

  /**
   * Ends a tree whose text was cut off. Open lines are dropped, or they would get the samples of missing callees.
   */
  abandon(): void {
    this.#open.length = 0
  }

  #closeLast(): void {
    const { stack, self, details, duplicate } = this.#open.pop()!
    if (self > 0 && !duplicate) this.#builder.sample(stack, self * this.#period, { ...details, count: self })
  }
}
