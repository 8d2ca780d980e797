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

/** Gives out the benchmarks' turns in one thread of one side. */
export class Recorder {
  readonly side: Side
  /** How many turns there have been. */
  opened = 0
  /** While set, it names what a benchmark library runs. For a test runner that has one inside. */
  rename: ((name: string) => Identity) | undefined
  #last: Promise<unknown> = Promise.resolve()
  #offset: number | undefined
  /** The test file that is running, and its stretch of the trace until a benchmark ends that. */
  #file: { path: string; turn?: string } | undefined

  constructor(side: Side) {
    this.side = side
    // V8's heap sampler knows nothing of inlined functions.
    if (typeof side.job === 'object' && side.job.heap?.inlining === false) setInlining(false)
  }

  /** For a benchmark that a library is about to run. */
  benchmark(suite: string | null | undefined, name: string, library: Library, marks: string[]): Slot {
    const identity = this.rename?.(name) ?? {
      name: suite && suite !== name ? `${suite} > ${name}` : name,
      script: this.#script(),
      harness: library.label,
    }
    if (!this.rename && isMainThread) dropOwnVerdict(this.side)
    return this.open({ ...identity, marks }, library.imported)
  }

  /** For a timer of the program's own, which has no stretch of the trace. */
  timer(name: string, harness: string): Slot {
    return this.#slotOf({ name, script: this.#script(), harness })
  }

  open(identity: Identity, imported = false): Slot {
    if (this.#file) this.#file.turn = undefined
    const file = identity.file ?? this.#file?.path
    return this.#slotOf({ ...identity, file, imported, turn: tracerOfThread()?.begin() })
  }

  /** Ending a stretch of the trace takes longer than most tests, so a file's tests share one. */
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

  /** Runs benchmarks one at a time, though their library may start them together. */
  inTurn<T>(run: () => Promise<T>): Promise<T> {
    const turn = this.#last.then(run)
    this.#last = turn.catch(() => {})
    return turn
  }

  report(what: Report): void {
    report(this.side, what)
  }

  /** Hands over a test runner's source maps, by path, if this run's functions are to be named. */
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

  /** How many have asked before. They may be in other processes, so the count is kept in a file. */
  #placeIn(list: string): number {
    const claim = randomUUID()
    append(this.side, list, claim)
    return entriesOf(this.side, list).indexOf(claim)
  }
}

/** Colour codes are no part of a name. */
function plainly<T extends Identity>(identity: T): T {
  return { ...identity, name: stripVTControlCharacters(identity.name) }
}

/** What a benchmark of this code is known by, under another name. */
export function marksOf(code: unknown, args: object = {}): string[] {
  const given = Object.values(args).map((value) => (Object(value) === value ? typeof value : String(value)))
  const text = createHash('sha256').update(String(code).replace(/\s+/g, '')).digest('hex')
  // A function that is written where it is needed has no name, or that of an option.
  const { name } = Object(code) as { name?: unknown }
  return [text, typeof name === 'string' && name !== 'fn' ? name : ''].map(
    (mark) => mark && [mark, ...given].join(),
  )
}

/** Present while this thread is to time its own work. Every copy of hotdiff's code in it shares one. */
export function sideRecorder(): Recorder | undefined {
  const holder = process as unknown as Record<symbol, Recorder | undefined>
  if (!(SHARED in holder)) {
    const side = thisSide()
    const value = side && side.job !== 'whole' ? new Recorder(side) : undefined
    Object.defineProperty(holder, SHARED, { value })
  }
  return holder[SHARED]
}
