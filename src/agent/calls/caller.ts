import { runInThisContext } from 'node:vm'
import { HotdiffError } from '../../errors.js'
import { MILLISECOND, now } from '../../io/clock.js'
import type { Span } from '../../model/protocol.js'
import { cutOff } from './cut-off.js'
import { PileUpWatch } from './pile-up.js'
import { drive, settled, type Steps } from './steps.js'
import { threadTimes, type ThreadTimes } from './thread-clock.js'

/** A function to measure in this process. */
export interface Subject {
  fn: (input: never) => unknown
  /** The argument of every call, where there is no set-up. */
  input?: unknown
  /** Runs before each call, untimed. Its result is the call's argument. */
  setup?: () => unknown
  /** Runs after each call, untimed. */
  teardown?: () => unknown
  /** If false, a returned promise is not awaited, as in a benchmark library that does not support promises. */
  awaits?: boolean
}

/** The total cost of some calls, in nanoseconds. */
export interface Timing {
  calls: number
  cpu: number
  /** CPU time and waiting, without the time spent queueing for a core. */
  active: number
  /** When the calls ran, in order. Set-up falls between the spans. */
  spans: Span[]
  /** The last call was stopped before its end. */
  cut?: boolean
}

type Loop = (
  fn: Subject['fn'],
  input: unknown,
  inputs: unknown[] | undefined,
  count: number,
  sink: unknown[],
) => Span | Promise<Span>

const BATCH_TIME = 2 * MILLISECOND
const MOST_INPUTS = 1000
const BRIEF_CALL = 3000
const DECOYS = [() => 0, () => '', () => ({}), () => undefined, () => [], () => 0.5]
const EMPTY = { fn: (() => {}).bind(undefined), calls: 50_000, tries: 6 }
let loops = 0

/**
 * The file name of the frame that calls set-up and teardown. It identifies their allocation samples, which have no
 * timestamps.
 */
export const UNTIMED = 'hotdiff-untimed'
const callUntimed = runInThisContext('(function untimed(step) { return step() })', {
  filename: UNTIMED,
}) as (step: () => unknown) => unknown

/**
 * V8 shares compiled code and inline caches between equal sources, so each loop's source is unique.
 * `plain` hands over to `waiting` at the first promise.
 */
function compileLoops(awaits: boolean): { plain: Loop; waiting: Loop } {
  const call = 'const value = fn(inputs === undefined ? input : inputs[call])'
  const isPromise = `${awaits} && typeof value === 'object' && typeof value?.then === 'function'`
  const source = `(now) => { // ${loops++}
    function callRepeatedly(fn, input, inputs, count, sink) {
      const start = now()
      for (let call = 0; call < count; call++) {
        ${call}
        if (${isPromise}) return awaitRepeatedly(fn, input, inputs, count, sink, start, call + 1, value)
        sink[0] = value
      }
      return [start, now()]
    }
    async function awaitRepeatedly(fn, input, inputs, count, sink, start, call = 0, pending) {
      if (pending) sink[0] = await pending
      for (; call < count; call++) {
        ${call}
        sink[0] = ${isPromise} ? await value : value
      }
      return [start, now()]
    }
    return { plain: callRepeatedly, waiting: awaitRepeatedly }
  }`
  return runInThisContext(source, { filename: import.meta.url })(now) as { plain: Loop; waiting: Loop }
}

/** Calls one function in timed batches, from a call site of its own. */
export class Caller {
  readonly #subject: Subject
  readonly #loop: Loop
  readonly #sink: unknown[] = [undefined]
  readonly #pileUp = new PileUpWatch()
  #count = 1
  #limit: number | undefined
  /** Whether set-up returns a new object for every call, so that several inputs can be prepared in advance. */
  #ownInputs: boolean | undefined
  #firstInput: { value: unknown } | undefined

  /** A call is stopped after `limit` nanoseconds. The limit is lifted once a call has finished within it. */
  constructor(subject: Subject, limit?: number) {
    this.#limit = limit
    this.#subject = subject
    const { plain, waiting } = compileLoops(subject.awaits ?? true)
    this.#loop = plain
    // V8 inlines nothing at a call site that has seen many functions. After these decoys the optimiser can neither
    // drop the call nor hoist it out of the loop, and the function keeps its own frame in a profile.
    const inputs = subject.setup && Array.from({ length: 50 }, () => undefined)
    for (const decoy of [...DECOYS, ...DECOYS]) {
      for (const loop of [plain, waiting]) void loop(decoy, undefined, inputs, 50, this.#sink)
    }
  }

  /**
   * Calls the function at least once, and until `duration` nanoseconds have passed. Throws if the calls leave
   * unfinished work behind.
   */
  async run(duration: number): Promise<Timing> {
    const timing = joinTimings([])
    const end = now() + duration
    const batch = (): unknown => drive(this.#batch(timing, Infinity))
    do await (this.#pileUp.isOver ? batch() : this.#pileUp.watch(batch, timing))
    while (now() < end)
    return timing
  }

  /** Calls the function this many times. */
  *calls(count: number): Steps<Timing> {
    const timing = joinTimings([])
    while (timing.calls < count && !timing.cut) yield* this.#batch(timing, count - timing.calls)
    return timing
  }

  /** Like `calls`, but avoids reading the thread's clocks, which allocates memory. */
  *untimed(count: number): Steps<void> {
    const { fn, input, setup, teardown } = this.#subject
    if (setup || teardown) yield* this.calls(count)
    else yield* settled(this.#loop(fn, input, undefined, count, this.#sink))
  }

  /** The nanoseconds that a call of a function that does nothing takes from this call site. */
  emptyCall(): number {
    const times = Array.from({ length: EMPTY.tries }, () => {
      const [start, end] = this.#loop(EMPTY.fn, undefined, undefined, EMPTY.calls, this.#sink) as Span
      return (end - start) / EMPTY.calls
    })
    // The first tries may include compiling, and any try may be preempted, so the second fastest is used.
    return times.sort((a, b) => a - b)[1]
  }

  *#batch(timing: Timing, most: number): Steps<void> {
    const { fn, input, setup, teardown } = this.#subject
    const count = Math.min(most, this.#count)
    const began = now()
    const inputs = setup && (yield* this.#prepare(setup, count))
    this.#pileUp.calling = true
    const before = threadTimes()
    const limit = this.#limit
    const ended = yield* settled(
      limit === undefined
        ? this.#loop(fn, input, inputs, count, this.#sink)
        : cutOff(limit, () => this.#loop(fn, input, inputs, count, this.#sink)),
    )
    const span = ended ?? [now() - limit!, now()]
    const after = threadTimes()
    if (ended) this.#limit = undefined
    else timing.cut = true
    this.#pileUp.calling = false
    if (teardown) yield* settled(callUntimed(teardown))

    extend(timing, timingOf(span, count, before, after))

    // Set-up may also reset shared state. So inputs are prepared in advance only for calls that are too brief to time
    // singly.
    if (count < this.#count || teardown || (setup && !this.#ownInputs)) return
    if (setup && (span[1] - span[0]) / count > BRIEF_CALL) return void (this.#count = 1)
    const fitting = Math.floor((count * BATCH_TIME) / Math.max(1, now() - began))
    this.#count = Math.max(1, Math.min(fitting, count * 4, setup ? MOST_INPUTS : Infinity))
  }

  *#prepare(setup: () => unknown, count: number): Steps<unknown[]> {
    const inputs: unknown[] = []
    while (inputs.length < count) inputs.push(yield* settled(callUntimed(setup)))
    if (this.#ownInputs !== undefined) return inputs
    if (this.#firstInput) {
      this.#ownInputs = typeof inputs[0] === 'object' && inputs[0] !== this.#firstInput.value
      this.#firstInput = undefined
    } else this.#firstInput = { value: inputs[0] }
    return inputs
  }
}

/** The cost of the calls in one span, from the thread's totals around it. */
export function timingOf(span: Span, calls: number, before: ThreadTimes, after: ThreadTimes): Timing {
  const wall = span[1] - span[0]
  const cpu = Math.min(wall, after.cpu - before.cpu)
  // Time that a hypervisor stole is neither CPU time nor queueing. So the remainder counts as waiting only if the
  // thread blocked.
  if (after.blocks !== undefined && after.blocks === before.blocks)
    return { calls, cpu, active: cpu, spans: [span] }
  // Queueing just outside the span is in the totals too, so CPU time is the lower limit.
  const active = Math.max(cpu, wall - ((after.queued ?? 0) - (before.queued ?? 0)))
  return { calls, cpu, active, spans: [span] }
}

export function joinTimings(timings: readonly Timing[]): Timing {
  const joined: Timing = { calls: 0, cpu: 0, active: 0, spans: [] }
  for (const timing of timings) extend(joined, timing)
  return joined
}

function extend(timing: Timing, more: Timing): void {
  timing.calls += more.calls
  timing.cpu += more.cpu
  timing.active += more.active
  if (more.cut) timing.cut = true
  for (const span of more.spans) timing.spans.push(span)
}

export function requireFunction(value: unknown, what: string): asserts value is Subject['fn'] {
  if (typeof value === 'function') return
  const got = value === null || value === undefined ? String(value) : `of type ${typeof value}`
  throw new HotdiffError(
    'bad-workload',
    `${what} is ${got}, not a function. Pass the work itself, as in () => parse(text), rather than its result.`,
  )
}
