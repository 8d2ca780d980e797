import { TokenType } from '@streamparser/json'
import { LIMITS, tooLarge } from '../limits.js'
import type { Fields } from './shape.js'

/** What may come next. */
type Expect = 'value' | 'key' | 'colon' | 'comma'

/** Rough sizes on the heap, to refuse a document before it exhausts memory. */
const CONTAINER_BYTES = 80
const SLOT_BYTES = 16

/**
 * Builds a JSON value from tokens, without recursion. An object or list is added to its parent as soon as it
 * opens, so the value from a file that was cut off holds everything before the cut.
 */
export class JsonTree {
  root: unknown
  done = false
  readonly #name: string
  readonly #onEvent: (event: unknown) => void
  readonly #open: (unknown[] | Fields)[] = []
  #expect: Expect = 'value'
  #key = ''
  #held = 0
  /** The list of trace events. Each entry is passed to `onEvent` and then removed. */
  #events: unknown[] | undefined
  #heldBeforeEvents = 0

  constructor(name: string, onEvent: (event: unknown) => void) {
    this.#name = name
    this.#onEvent = onEvent
  }

  /** Whether the document ends inside a top-level list. The trace format allows that list to stay open. */
  get endsInTopList(): boolean {
    return this.#open.length === 1 && Array.isArray(this.root)
  }

  push(token: TokenType, value: unknown): void {
    const top = this.#open.at(-1)
    const inList = Array.isArray(top)
    if (token === TokenType.RIGHT_BRACE || token === TokenType.RIGHT_BRACKET) {
      const matches = top !== undefined && inList === (token === TokenType.RIGHT_BRACKET)
      if (!matches || !(inList || this.#expect === 'key' || this.#expect === 'comma')) throw misplaced(value)
      this.#open.pop()
      this.#finishValue()
    } else if (this.#expect === 'comma' && token === TokenType.COMMA) {
      this.#expect = inList ? 'value' : 'key'
    } else if (this.#expect === 'colon' && token === TokenType.COLON) {
      this.#expect = 'value'
    } else if (this.#expect === 'key' && token === TokenType.STRING) {
      this.#key = value === '__proto__' ? '' : (value as string)
      this.#expect = 'colon'
    } else if (this.#expect === 'value' && token !== TokenType.COMMA && token !== TokenType.COLON) {
      this.#add(token === TokenType.LEFT_BRACE ? {} : token === TokenType.LEFT_BRACKET ? [] : value)
    } else {
      throw misplaced(value)
    }
  }

  #add(value: unknown): void {
    const top = this.#open.at(-1)
    if (Array.isArray(top)) top.push(value)
    else if (top) top[this.#key] = value
    else this.root = value

    const isContainer = typeof value === 'object' && value !== null
    this.#held += isContainer ? CONTAINER_BYTES : SLOT_BYTES + (typeof value === 'string' ? value.length : 0)
    if (this.#held > LIMITS.heldBytes) throw tooLarge(this.#name, 'its JSON needs more than 1 GiB of memory')
    if (!isContainer) return this.#finishValue()

    if (
      Array.isArray(value) &&
      (!top || (top === this.root && !this.#events && this.#key === 'traceEvents'))
    ) {
      this.#events = value
      this.#heldBeforeEvents = this.#held
    }
    // The old layouts nest an object and a list for each frame.
    if (this.#open.push(value as Fields) > 2 * LIMITS.stackDepth + 10) {
      throw tooLarge(this.#name, `it nests more than ${LIMITS.stackDepth} frames deep`)
    }
    this.#expect = Array.isArray(value) ? 'value' : 'key'
  }

  #finishValue(): void {
    this.#expect = 'comma'
    this.done = this.#open.length === 0
    if (this.#events && this.#open.at(-1) === this.#events) {
      this.#onEvent(this.#events.pop())
      this.#held = this.#heldBeforeEvents
    }
  }
}

function misplaced(value: unknown): Error {
  return new Error(`${JSON.stringify(value).slice(0, 40)} is out of place`)
}
