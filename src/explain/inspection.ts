// What one more run of a side showed: calls, bytes, waits, modules and the optimiser's work.
import { frameKey } from '../profile/builder.js'
import type { Frame, Profile } from '../profile/model.js'
import { isScaffolding, packageOf } from '../profile/origin.js'
import { resolveSampling } from '../record/options.js'
import { SegmentConverter } from '../record/samplers/v8/convert.js'
import { builtModule } from '../record/samplers/v8/settings.js'
import { ScriptResolver, type MapSupplier } from '../symbols/script.js'
import { mapKey } from '../symbols/vitest-maps.js'
import type { CompilerFacts } from '../verdict/blame/causes.js'
import { charge } from '../verdict/blame/charge.js'
import { sum } from '../verdict/summary.js'
import type { Inspect, Inspected, Position, SideName } from '../model/protocol.js'
import { ofType, type SideFolder } from '../run/sides.js'
import { compilerEventsIn, type CompilerEvent } from '../formats/v8/compiler-log.js'

/** Bytes between heap samples: coarse, since only a large rise is reported. */
const HEAP_INTERVAL = 32_768
/** A function's text starts at most this many lines before its parameters, which is where V8 places it. */
const LONGEST_HEADER = 3
const FEWEST_HEAP_SAMPLES = 20

/** Time for which the event loop waited on something that this stack began. */
export interface Waited {
  type: string
  /** Nanoseconds for each operation. */
  idle: number
  /** The project's functions, innermost first, each with the line that it was at. */
  stack: { frame: Frame; line: number }[]
}

export function inspectWith(inlining: boolean, waits: boolean): Inspect {
  return { hub: builtModule('hub'), settings: { kind: 'heap', interval: HEAP_INTERVAL }, inlining, waits }
}

/** Reads a side's run. The function that it returns gives a benchmark's part by its number, or else all. */
export async function readInspections(
  folder: SideFolder,
  side: SideName,
  root: string,
): Promise<(number?: number) => Inspection> {
  const reports = folder.reportsOf(side)
  const maps = new Map(
    [...ofType(reports, 'inspected'), ...ofType(reports, 'maps')].flatMap((report) =>
      Object.entries(report.maps).map(([url, map]) => [mapKey(url), map] as const),
    ),
  )
  const events = await compilerEventsIn(folder.logsOf(side))
  return (number) => {
    const threads = ofType(reports, 'inspected').filter((report) => report.number === number)
    return new Inspection(threads, events, root, (url) => maps.get(mapKey(url)))
  }
}

/** Counts are for one operation: a run of a command, or a call of a benchmark. */
export class Inspection {
  readonly #threads: Inspected[]
  readonly #events: CompilerEvent[]
  readonly #root: string
  readonly #maps: MapSupplier
  readonly #resolver: ScriptResolver
  #called: { frame: Frame; calls: number }[] | undefined
  #heap: Profile | undefined

  constructor(threads: Inspected[], events: CompilerEvent[], root: string, maps: MapSupplier) {
    this.#threads = threads
    this.#events = events
    this.#root = root
    this.#maps = maps
    this.#resolver = new ScriptResolver(root, maps)
  }

  /** The same, for a workload whose amount of work is not fixed, so that no count can be compared. */
  withoutCounts(): Inspection {
    return new Inspection([], this.#events, this.#root, this.#maps)
  }

  get scripts(): string[] {
    return [...new Set(this.#threads.flatMap(({ scripts }) => scripts))]
  }

  get waits(): Waited[] {
    return this.#threads.flatMap(({ waits, operations }) =>
      waits.map(({ type, idle, stack }) => ({
        type,
        idle: idle / operations,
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
    // A minifier's names are undone only at the parameters, and V8 guesses names for the nameless.
    const candidates = named.length > 0 ? named : before.filter(({ frame }) => frame.line === wanted.line)
    const found = candidates.toSorted((a, b) => place(b.frame) - place(a.frame))[0]?.frame
    return sum(
      candidates.filter(({ frame }) => frameKey(frame) === frameKey(found)).map(({ calls }) => calls),
    )
  }

  /** What it allocated, with the built-ins and libraries that it called. `all` is the whole program's, and below `least` is a guess. */
  bytesOf(wanted: Frame | undefined): { bytes: number; all: number; least: number } | undefined {
    const [thread] = this.#threads
    if (!thread) return undefined
    this.#heap ??= this.#allocations()
    const own = wanted && packageOf(wanted.dso)
    const { cost, stacks } = charge(this.#heap, { isOwnLibrary: (dso) => packageOf(dso) === own })
    const bytes = sum(this.#heap.frames.map((frame, id) => (wanted && isSame(frame, wanted) ? cost[id] : 0)))
    return {
      bytes: bytes / thread.operations,
      all: stacks.totalPeriod / thread.operations,
      least: (FEWEST_HEAP_SAMPLES * HEAP_INTERVAL) / thread.operations,
    }
  }

  /** Undefined without V8's log. */
  compilerFactsOf(wanted: Frame | undefined): CompilerFacts | undefined {
    if (this.#events.length === 0) return undefined
    const own = this.#events.filter(({ start }) => wanted && isSame(this.#frameAt(start), wanted))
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

  #allocations(): Profile {
    const converter = new SegmentConverter(resolveSampling({ event: 'alloc', root: this.#root }), this.#maps)
    for (const segment of this.#threads.flatMap(({ heap }) => heap)) converter.add(segment)
    return converter.build()
  }

  #frameAt([url, line, column]: Position, name = ''): Frame {
    return this.#resolver.place(name, url, line, column)
  }
}

/** A resolver moves a frame a column on to keep it apart from another. */
function isSame(a: Frame, b: Frame): boolean {
  return a.file === b.file && a.line === b.line && Math.abs((a.column ?? 0) - (b.column ?? 0)) <= 1
}
