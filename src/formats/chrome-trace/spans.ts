import type { ProfileBuilder } from '../../profile/builder.js'
import { NO_STACK } from '../../profile/model.js'

/** One call of a function. Times are in nanoseconds. */
interface Span {
  frame: number
  start: number
  end: number
}

/** One thread's duration events. A trace may list them in any order. */
export class Spans {
  readonly #whole: Span[] = []
  /** Begin and end events. A mark with a frame begins a span, and one without ends the innermost open span. */
  readonly #marks: { time: number; frame?: number }[] = []
  #last = -Infinity

  complete(frame: number, start: number, end: number): void {
    this.#whole.push({ frame, start, end })
    this.#last = Math.max(this.#last, end)
  }

  mark(time: number, frame?: number): void {
    this.#marks.push({ time, frame })
    this.#last = Math.max(this.#last, time)
  }

  /** Adds one sample for each span's self time. Returns the number of begin and end events that had no partner. */
  addTo(builder: ProfileBuilder, thread: number): number {
    const paired: Span[] = []
    const begun: Span[] = []
    let unmatched = 0
    for (const { time, frame } of this.#marks.sort((a, b) => a.time - b.time)) {
      if (frame !== undefined) {
        begun.push({ frame, start: time, end: this.#last })
        paired.push(begun.at(-1)!)
      } else if (begun.length > 0) begun.pop()!.end = time
      else unmatched++
    }

    const open: { stack: number; start: number; end: number; own: number }[] = []
    const close = (): void => {
      const { stack, start, own } = open.pop()!
      if (own > 0) builder.sample(stack, own, { thread, time: start })
    }
    const spans = paired.concat(this.#whole).sort((a, b) => a.start - b.start || b.end - a.end)
    for (const { frame, start, end } of spans) {
      while (open.length > 0 && open.at(-1)!.end <= start) close()
      const parent = open.at(-1)
      // Rounding can make a span outlast the one around it.
      const clipped = Math.min(end, parent?.end ?? end)
      if (parent) parent.own -= clipped - start
      const stack = builder.stack(parent?.stack ?? NO_STACK, frame)
      open.push({ stack, start, end: clipped, own: clipped - start })
    }
    while (open.length > 0) close()
    return unmatched + begun.length
  }
}
