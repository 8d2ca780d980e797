import { createHash, randomUUID } from 'node:crypto'
import { relative } from 'node:path'
import { stripVTControlCharacters } from 'node:util'
import { isMainThread } from 'node:worker_threads'
import { withLoadedScripts, type MapWithLines } from '../record/samplers/loaded-scripts.cjs'
import { mapKey } from '../symbols/vitest-maps.js'
import { setInlining } from './calls/recompile.js'
import { append, entriesOf, report, thisSide } from './files.js'
import { dropOwnVerdict } from './own-verdict.js'
import {
  placeOf,
  tracerOfThread,
  type Identity,
  type Report,
  type Side,
  type Turn,
} from '../model/protocol.js'
import { Slot } from './slot.js'

const SHARED = Symbol.for('hotdiff.recorder')

/** One loaded copy of a benchmark library. */
export interface Library {
  /** As in `tinybench 6.2.5`. */
  label: string
  imported: boolean
}

/** Hands out a `Slot` for each benchmark or test that runs in this thread. */
export class Recorder {
  readonly side: Side
  /** How many slots have been opened. */
  opened = 0
  /**
   * While set, this names the benchmarks that a library runs. A test runner that embeds a benchmark library sets it.
   */
  rename: ((name: string) => Identity) | undefined
  #last: Promise<unknown> = Promise.resolve()
  #offset: number | undefined
  /** The running test file, and the stretch of the trace that its tests share. A benchmark ends that stretch. */
  #file: { path: string; turn?: string } | undefined

  constructor(side: Side) {
    this.side = side
    // V8's heap sampler would charge an inlined function's allocations to its caller.
    if (typeof side.job === 'object' && side.job.heap?.inlining === false) setInlining(false)
  }

  /** Opens a slot for a benchmark that a library is about to run. */
  benchmark(suite: string | null | undefined, name: string, library: Library, marks: string[]): Slot {
    const identity = this.rename?.(name) ?? {
      name: suite && suite !== name ? `${suite} > ${name}` : name,
      script: this.#script(),
      harness: library.label,
    }
    if (!this.rename && isMainThread) dropOwnVerdict(this.side)
    return this.open({ ...identity, marks }, library.imported)
  }

  /** Opens a slot for one of the program's own timers. A timer gets no stretch of the trace. */
  timer(name: string, harness: string): Slot {
    return this.#slotOf({ name, script: this.#script(), harness })
  }

  open(identity: Identity, imported = false): Slot {
    if (this.#file) this.#file.turn = undefined
    const file = identity.file ?? this.#file?.path
    return this.#slotOf({ ...identity, file, imported, turn: tracerOfThread()?.begin() })
  }

  /**
   * Opens a slot for a test. Ending a stretch of the trace takes longer than most tests, so a file's tests share one.
   */
  openTest(identity: Identity): Slot {
    this.enterFile(identity.file!)
    return this.#slotOf({ ...identity, turn: (this.#file!.turn ??= tracerOfThread()?.begin(true)) })
  }

  enterFile(path: string): void {
    if (this.#file?.path !== path) this.#file = { path }
  }

  leaveFile(): void {
    this.#file = undefined
  }

  /** Whether a test need not run at all. */
  skips(identity: Identity): boolean {
    const { job } = this.side
    const place = placeOf(plainly(identity))
    if (typeof job !== 'object' || !Object.hasOwn(job.turns, place)) return false
    return job.turns[place].every(({ calls }) => calls === 0)
  }

  skipsFile(path: string): boolean {
    const { job } = this.side
    return typeof job === 'object' && job.files.length > 0 && !job.files.includes(path)
  }

  /** Runs benchmarks one at a time, even if their library starts them together. */
  inTurn<T>(run: () => Promise<T>): Promise<T> {
    const turn = this.#last.then(run)
    this.#last = turn.catch(() => {})
    return turn
  }

  report(what: Report): void {
    report(this.side, what)
  }

  /** Reports a test runner's source maps, by path, if this run needs the names and lines of functions. */
  reportMaps(mapsOf: () => Record<string, MapWithLines>): void {
    const { job, inspect, memory } = this.side
    if (typeof job !== 'object' || !(job.sampled || job.heap || inspect || memory === 'traced')) return
    const maps = Object.fromEntries(Object.entries(mapsOf()).map(([url, map]) => [mapKey(url), map]))
    if (Object.values(maps).some((map) => !map.x_lineStarts)) {
      withLoadedScripts((scripts) => {
        for (const { url, lineStarts } of scripts) {
          const path = mapKey(url)
          if (Object.hasOwn(maps, path)) maps[path] = { ...maps[path], x_lineStarts: lineStarts() }
        }
      })
    }
    this.report({ type: 'maps', maps })
  }

  #script(): string {
    const { root } = this.side
    return relative(root, process.argv[1] ?? root).replaceAll('\\', '/')
  }

  #slotOf(given: ConstructorParameters<typeof Slot>[1]): Slot {
    this.opened++
    const about = plainly(given)
    return new Slot(this.side, about, this.#turnOf(placeOf(about)))
  }

  #turnOf(place: string): Turn {
    const { job } = this.side
    if (typeof job !== 'object' || !Object.hasOwn(job.turns, place)) return { calls: 1 }
    this.#offset ??= job.repeats ? job.repeats.stride * this.#placeIn('repeats') : 0
    const namesakes = job.turns[place]
    const at = namesakes.length > 1 ? this.#placeIn(`namesakes-${Object.keys(job.turns).indexOf(place)}`) : 0
    const turn = namesakes[at % namesakes.length]
    return turn.number === undefined ? turn : { ...turn, number: turn.number + this.#offset }
  }

  /** The number of earlier claims on this list. Other processes may have made them, so the list is a file. */
  #placeIn(list: string): number {
    const claim = randomUUID()
    append(this.side, list, claim)
    return entriesOf(this.side, list).indexOf(claim)
  }
}

/** Strips colour codes from the name. */
function plainly<T extends Identity>(identity: T): T {
  return { ...identity, name: stripVTControlCharacters(identity.name) }
}

/** Fingerprints that identify a benchmark after a rename: a hash of its code, and the name of its function. */
export function marksOf(code: unknown, args: object = {}): string[] {
  const given = Object.values(args).map((value) => (Object(value) === value ? typeof value : String(value)))
  const text = createHash('sha256').update(String(code).replace(/\s+/g, '')).digest('hex')
  // An inline function has no name, or is named after the `fn` option that holds it.
  const { name } = Object(code) as { name?: unknown }
  return [text, typeof name === 'string' && name !== 'fn' ? name : ''].map(
    (mark) => mark && [mark, ...given].join(),
  )
}

/** The thread's recorder, if the thread is to time its own work. All copies of hotdiff's code in a thread share it. */
export function sideRecorder(): Recorder | undefined {
  const holder = process as unknown as Record<symbol, Recorder | undefined>
  if (!(SHARED in holder)) {
    const side = thisSide()
    const value = side && side.job !== 'whole' ? new Recorder(side) : undefined
    Object.defineProperty(holder, SHARED, { value })
  }
  return holder[SHARED]
}
