import { readlinkSync } from 'node:fs'
import { threadId } from 'node:worker_threads'
import { messageOf } from '../errors.js'
import type { Hub } from '../record/samplers/v8/hub.cjs'
import type { Segment } from '../model/segment.cjs'
import { Caller, joinTimings, type Timing, type Subject } from './calls/caller.js'
import { isThenable, settled, type Steps } from './calls/steps.js'
import { threadTimes } from './calls/thread-clock.js'
import { report } from './files.js'
import { sampleHeap } from './probes/heap.js'
import { memoryOfCalls } from './probes/memory/calls.js'
import { liveBytes } from './probes/memory/live.js'
import type { Memory } from '../model/memory.js'
import type { Step } from './calls/pace.js'
import {
  inspectorOfThread,
  LAUNCH_VARIABLE,
  placeOf,
  tracerOfThread,
  type Turn,
  type Once,
  type Identity,
  type Plan,
  type Side,
  type Timed,
  type LongRunSides,
} from '../model/protocol.js'
import { Meeting } from './rendezvous.js'
import { Repetition, type RunLength } from './calls/repetition.js'
import { evenHeap } from './calls/heap.js'

/** What a benchmark library adds to calling a function. */
export interface Calling {
  /** These hooks run before and after each step of calls, and are not timed. */
  before?(count: number): unknown
  after?(): unknown
  /** If a call times itself, extracts its nanoseconds from its result. */
  ownTime?(result: unknown): number | undefined
  /** How long the library would call the benchmark without hotdiff. */
  runLength?: RunLength
}

/**
 * A call counts as empty if it takes under `below` nanoseconds, and under `factor` times a call of an empty function.
 */
const EMPTY = { below: 40, factor: 1.3 }

/** The number of calls between two memory readings, as a share of the calls that were timed. */
const MEMORY_LAP = 1 / 4

/** The placeholder cost, in nanoseconds, that a library is given for a benchmark that is not measured. */
const PLACEHOLDER_COST = 1000

/** Runs one benchmark or test in this process as the plan says. It reports once, with either a cost or a failure. */
export class Slot {
  /** Whether it is measured. Otherwise it is only called as often as later benchmarks need. */
  readonly wanted: boolean
  /** How often it is called if it is not measured. Zero means that it is skipped. */
  readonly calls: number
  readonly number: number | undefined
  /** Whether a test may run more than once. */
  readonly mayRepeat: boolean
  readonly #once: Once | undefined
  readonly #side: Side
  readonly #plan: Plan | undefined
  readonly #about: Identity & Pick<Timed, 'number' | 'launch' | 'turn' | 'imported'>
  readonly #longRun: LongRunSides | undefined
  #meeting: Meeting<Step> | undefined
  #began = 0
  #liveBefore: number | undefined
  #reported = false

  constructor(side: Side, about: Identity & Pick<Timed, 'imported' | 'turn'>, turn: Turn) {
    const { number, longRun, once, calls = 1 } = turn
    this.#side = side
    this.#plan = typeof side.job === 'object' ? side.job : undefined
    this.#longRun = longRun
    this.#about = { ...about, number, launch: process.env[LAUNCH_VARIABLE] }
    this.number = number
    this.#once = once
    this.mayRepeat = number !== undefined && !once
    this.calls = calls
    this.wanted = side.job === 'survey' || number !== undefined
  }

  /** Warms a function up and times it. Returns the nanoseconds of one call. */
  *repeat(subject: Subject, { before, after, ownTime, runLength }: Calling = {}): Steps<number> {
    if (!this.wanted) return yield* this.#rehearse(subject, { before, after })
    const { fn } = subject
    let claimed: number | undefined
    const note = (result: unknown): void => {
      const time = ownTime!(result)
      if (time !== undefined) claimed = (claimed ?? 0) + time
    }
    if (ownTime) {
      // If the function were inlined into this wrapper, its samples would be charged to hotdiff. V8 does not inline
      // through a proxy.
      const apart = new Proxy(fn, {})
      subject.fn = (input) => {
        const result = apart(input)
        return isThenable(result) ? result.then(note) : note(result)
      }
    }
    const caller = this.#callerOf(subject)
    const repetition = this.#start(runLength)
    function* step(count: number): Steps<Timing> {
      yield* settled(before?.(count))
      claimed = undefined
      repetition.begin()
      return yield* caller.calls(count)
    }
    try {
      for (let count; (count = repetition.next());) {
        const timing = yield* step(count)
        if (ownTime && claimed === undefined) subject.fn = fn
        repetition.end(
          claimed === undefined ? timing : { ...timing, cpu: claimed, active: claimed },
          !!claimed,
        )
        yield* settled(after?.())
      }
      const { timing: counted, ...seen } = repetition.outcome()
      let timing = counted
      const cost = timing.active / timing.calls
      const empty = cost < EMPTY.below && cost < EMPTY.factor * caller.emptyCall()
      const probe = this.#startProbe()
      if (probe) {
        timing = yield* step(timing.calls)
        probe.stop(timing.calls)
        yield* settled(after?.())
      }
      const laps = this.#memoryLaps(counted)
      let lap = laps.next()
      for (; !lap.done; lap = laps.next()) {
        // A library's hooks may prepare something for each call of a step.
        for (let left = lap.value; left > 0; left -= counted.calls) {
          yield* settled(before?.(Math.min(left, counted.calls)))
          yield* caller.untimed(Math.min(left, counted.calls))
          yield* settled(after?.())
        }
      }
      this.#finish(timing, { repeated: true, ...seen, empty, heap: probe?.segments, memory: lap.value })
      return cost
    } catch (error) {
      this.fail(error)
      throw error
    }
  }

  /**
   * Like `repeat`, for a benchmark that runs its own loop. It yields once for each call, and may be sent that call's
   * timing.
   */
  *turns(runLength: RunLength): Generator<undefined, number, Timing | undefined> {
    if (!this.wanted) {
      for (let count = this.calls; count > 0; count--) yield undefined
      return PLACEHOLDER_COST
    }
    const repetition = this.#start(runLength)
    for (let count; (count = repetition.next());) {
      let timed: Timing[] | undefined
      repetition.begin()
      while (count-- > 0) {
        const call = yield undefined
        if (call) (timed ??= []).push(call)
      }
      repetition.end(timed && joinTimings(timed))
    }
    const { timing, ...seen } = repetition.outcome()
    const probe = this.#startProbe()
    for (let count = probe ? timing.calls : 0; count > 0; count--) yield undefined
    probe?.stop(timing.calls)
    const laps = this.#memoryLaps(timing)
    let lap = laps.next()
    for (; !lap.done; lap = laps.next()) for (let count = lap.value; count > 0; count--) yield undefined
    this.#finish(timing, { repeated: true, ...seen, heap: probe?.segments, memory: lap.value })
    return timing.active / timing.calls
  }

  /** Like `turns`, for a test. Runners do not repeat tests, so a test needs no long run. */
  *runs(concurrent: boolean): Generator<undefined, unknown, Timing | undefined> {
    if (this.mayRepeat) return yield* this.turns({ time: 0, calls: 0 })
    this.#meet()
    const takesTurns = this.#plan?.sharing === 'turns' || this.#once === 'in-turn'
    if (takesTurns && this.#side.side === (this.#baseGoesFirst() ? 'head' : 'base')) this.#meeting?.hear(0)
    const probe = this.#startProbe()
    const run = yield undefined
    probe?.stop(1)
    return this.#finish(run!, { repeated: false, heap: probe?.segments, ...(concurrent && { concurrent }) })
  }

  /** Reports the total of all uses of a timer, after the last one. */
  finishTimer(uses: Timing): void {
    this.#began = threadTimes().cpu - uses.cpu
    if (this.wanted) this.#finish({ ...uses, calls: 1 }, { repeated: false, timer: true })
  }

  fail(error: unknown, whenRepeated?: boolean): void {
    if (!this.wanted || this.#reported) return
    this.#end()
    // An error from a test environment's realm is not an instance of this realm's `Error`.
    const message = (error as Error | undefined)?.message ?? messageOf(error)
    report(this.#side, { type: 'failure', ...this.#about, message: String(message), whenRepeated })
  }

  #end(): void {
    this.#reported = true
    this.#meeting?.end()
    // The tests of a file share one stretch of the trace.
    if (this.#about.turn && !this.#about.titles) tracerOfThread()?.end()
  }

  *#rehearse(subject: Subject, { before, after }: Calling): Steps<number> {
    if (this.calls === 0) return PLACEHOLDER_COST
    yield* settled(before?.(this.calls))
    const { active } = yield* this.#callerOf(subject).calls(this.calls)
    yield* settled(after?.())
    return Math.max(1, active / this.calls)
  }

  #callerOf(subject: Subject): Caller {
    return new Caller(subject, this.#side.limits?.[placeOf(this.#about)])
  }

  #start(runLength: RunLength | undefined): Repetition {
    this.#meet()
    return new Repetition(this.#side.side, this.#plan, this.#meeting, {
      runLength,
      longRun: this.#longRun,
      brief: this.#side.brief,
    })
  }

  #meet(): void {
    if (this.#side.memory) this.#liveBefore = liveBytes()
    if (this.#plan) evenHeap()
    if (this.#plan && this.#plan.sharing !== 'none')
      this.#meeting = new Meeting(this.#side, this.#about.number!)
    this.#began = threadTimes().cpu
  }

  /** Whether the base goes first. The folder's name is random for each pair, and both sides know it. */
  #baseGoesFirst(): boolean {
    return this.#side.folder.charCodeAt(this.#side.folder.length - 1) % 2 === 0
  }

  /** Starts sampling allocations or counting calls, if this run wants that. `stop` takes the number of calls made. */
  #startProbe(): { segments?: Segment[]; stop(calls: number): void } | undefined {
    const heap = this.#plan?.heap
    return heap ? sampleHeap(heap.hub, heap.settings) : inspectorOfThread()?.watch(this.#about.number!)
  }

  /**
   * Yields how many calls to make between memory readings. Both sides start from the number of calls that they timed.
   */
  *#memoryLaps({ calls, cut }: Timing): Generator<number, Memory | undefined> {
    const { memory } = this.#side
    if (!memory || cut) return undefined
    const began = threadTimes().cpu
    this.#meeting?.end()
    const seen = yield* memoryOfCalls(memory, Math.ceil(calls * MEMORY_LAP))
    // Later rounds do not read memory, so this time is left out of `spent`, which predicts their length.
    this.#began += threadTimes().cpu - began
    return { ...seen, before: this.#liveBefore }
  }

  #finish({ spans, ...cost }: Timing, more: Pick<Timed, 'repeated'> & Partial<Timed>): void {
    const spent = threadTimes().cpu - this.#began + (cost.active - cost.cpu)
    this.#end()
    const samples = this.#plan?.sampled ? { pid: process.pid, threads: ownThreadIds(), spans } : undefined
    // A test runner kills its workers, which would lose the samples that V8's profiler has not yet handed over.
    const hubs = (process as unknown as Record<symbol, Map<string, Hub>>)[Symbol.for('hotdiff.v8.hubs.1')]
    if (samples) hubs?.forEach((hub) => hub.cut())
    report(this.#side, { type: 'timed', ...this.#about, ...cost, ...more, spent, samples })
  }
}

/**
 * The ids of this thread in profiles. The v8 sampler uses Node's thread id, and the other samplers use the kernel's.
 */
function ownThreadIds(): number[] {
  const kernel = process.platform === 'linux' ? [Number(readlinkSync('/proc/thread-self').split('/')[2])] : []
  return [threadId || process.pid, ...kernel]
}
