// Reads the extra, untimed run of a side, which counts calls, allocations, waits, modules and the optimiser's
// events.
import type { Counts } from '../model/case.js'
import type { Inspected, Position } from '../model/protocol.js'
import { frameKey } from '../profile/builder.js'
import type { Frame, Profile } from '../profile/model.js'
import { isScaffolding, packageOf } from '../profile/origin.js'
import { ScriptResolver } from '../symbols/script.js'
import type { CompilerFacts } from '../verdict/blame/causes.js'
import { charge } from '../verdict/blame/charge.js'
import { COUNTED_HEAP_INTERVAL } from '../verdict/constants.js'
import { sum } from '../verdict/summary.js'

/** A profile places a function at its parameters. Its text starts at most this many lines before them. */
const LONGEST_HEADER = 3
const FEWEST_HEAP_SAMPLES = 20

/** The time that the event loop spent waiting for an operation which this stack started. */
export interface Waited {
  type: string
  /** Nanoseconds for each operation. */
  idle: number
  exchanges: number
  /** The project's functions, innermost first, each with the line that it was at. */
  stack: { frame: Frame; line: number }[]
}

/** Counts are for one operation: a run of a command, or a call of a benchmark. */
export class Inspection {
  readonly #threads: Inspected[]
  readonly #counts: Counts
  readonly #resolver: ScriptResolver
  #called: { frame: Frame; calls: number }[] | undefined
  #heap: Profile | undefined

  constructor(counts: Counts, root: string) {
    this.#counts = counts
    this.#threads = counts.threads
    this.#resolver = new ScriptResolver(root, counts.mapOf)
  }

  get scripts(): string[] {
    return [...new Set(this.#threads.flatMap(({ scripts }) => scripts))]
  }

  get waits(): Waited[] {
    return this.#threads.flatMap(({ waits, operations }) =>
      waits.map(({ type, idle, exchanges = 0, stack }) => ({
        type,
        idle: idle / operations,
        exchanges: exchanges / operations,
        stack: stack
          .map(({ name, start, at }) => ({
            frame: this.#frameAt(start, name),
            line: this.#frameAt(at).line ?? 0,
          }))
          .filter(({ frame }) => !isScaffolding(frame) && packageOf(frame.dso) === undefined),
      })),
    )
  }

  /** Undefined if nothing was counted. */
  callsOf(wanted: Pick<Frame, 'symbol' | 'file' | 'line' | 'column'>): number | undefined {
    if (this.#threads.length === 0 || wanted.line === undefined) return undefined
    this.#called ??= this.#threads.flatMap(({ functions, operations }) =>
      functions.map(({ name, at, calls }) => ({ frame: this.#frameAt(at, name), calls: calls / operations })),
    )
    const place = ({ line = 0, column = 1e6 - 1 }: Partial<Frame>): number => line * 1e6 + column
    const near = this.#called.filter(
      ({ frame }) =>
        frame.file === wanted.file &&
        frame.line! <= wanted.line! &&
        frame.line! >= wanted.line! - LONGEST_HEADER,
    )
    const before = near.filter(({ frame }) => place(frame) <= place(wanted) + 1)
    const named = before.filter(({ frame }) => frame.symbol === wanted.symbol)
    // If no name matches, go by the line. A source map gives a minified function's name only at its
    // parameters, and V8 invents names for anonymous functions.
    const candidates = named.length > 0 ? named : before.filter(({ frame }) => frame.line === wanted.line)
    const found = candidates.toSorted((a, b) => place(b.frame) - place(a.frame))[0]?.frame
    return sum(
      candidates.filter(({ frame }) => frameKey(frame) === frameKey(found)).map(({ calls }) => calls),
    )
  }

  /**
   * The bytes that a function allocated, including the built-ins and libraries that it called. `all` is the
   * total for the program. A figure below `least` has too few samples to be reliable.
   */
  bytesOf(wanted: Frame | undefined): { bytes: number; all: number; least: number } | undefined {
    const [thread] = this.#threads
    if (!thread) return undefined
    this.#heap ??= this.#counts.heap()
    const own = wanted && packageOf(wanted.dso)
    const { cost, stacks } = charge(this.#heap, { isOwnLibrary: (dso) => packageOf(dso) === own })
    const bytes = sum(this.#heap.frames.map((frame, id) => (wanted && isSame(frame, wanted) ? cost[id] : 0)))
    return {
      bytes: bytes / thread.operations,
      all: stacks.totalPeriod / thread.operations,
      least: (FEWEST_HEAP_SAMPLES * COUNTED_HEAP_INTERVAL) / thread.operations,
    }
  }

  /** Undefined without V8's log. */
  compilerFactsOf(wanted: Frame | undefined): CompilerFacts | undefined {
    if (this.#counts.compiler.length === 0) return undefined
    const own = this.#counts.compiler.filter(({ start }) => wanted && isSame(this.#frameAt(start), wanted))
    const lineOf = (at: Position): number => this.#frameAt(at).line ?? 0
    return {
      optimisedAt: Math.min(...own.map((event) => (event.type === 'optimised' ? event.progress : Infinity))),
      deoptimisations: own.flatMap((event) =>
        event.type === 'deoptimised' ? { line: lineOf(event.at), reason: event.reason } : [],
      ),
      megamorphic: own.flatMap((event) =>
        event.type === 'megamorphic' ? { line: lineOf(event.at), property: event.property } : [],
      ),
    }
  }

  #frameAt([url, line, column]: Position, name = ''): Frame {
    return this.#resolver.place(name, url, line, column)
  }
}

/** Allows for one column of difference, since a resolver shifts a frame by one to keep it apart from another. */
function isSame(a: Frame, b: Frame): boolean {
  return a.file === b.file && a.line === b.line && Math.abs((a.column ?? 0) - (b.column ?? 0)) <= 1
}
