// Repeats one test and times its body, without its hooks. The hosts of all test runners share this.
import { clearTimeout, setImmediate, setTimeout } from 'node:timers'
import { now } from '../../../io/clock.js'
import type { Side } from '../../../model/protocol.js'
import { timingOf, type Timing } from '../../calls/caller.js'
import { isThenable } from '../../calls/steps.js'
import { threadTimes, type ThreadTimes } from '../../calls/thread-clock.js'
import type { Slot } from '../../slot.js'

/** Decides how often a test runs, and reports the result. */
export interface Runs {
  /** Uses wall time only. Reading the thread's clocks takes longer than some tests do. */
  isByWallClock?: boolean
  /** These hooks run just before and after each run of the body, and are not timed. */
  before?(): void
  after?(): void
  /** Receives the timing of each run that passed. Returns whether the test should run again. */
  next(run: Timing): boolean
}

export type Body = (this: unknown, ...args: never[]) => unknown

// These references are taken early, because a test may fake timers or promises.
const timers = { clearTimeout, setImmediate, setTimeout }
const RealPromise = Promise

/**
 * Timeouts are extended because two sides on one core take twice as long, and because a side may wait for the other.
 */
const EXTENSION = { factor: 3, added: 60_000, alone: 2000 }
export const NO_TIMEOUT: number = 2 ** 31 - 1

/** Extends one of the runner's timeouts, in milliseconds. Zero still means no timeout. */
export function extendedTimeout(timeout: number, { job }: Side): number {
  const added = typeof job === 'object' && job.look ? EXTENSION.alone : EXTENSION.added
  return timeout && Math.min(NO_TIMEOUT, timeout * EXTENSION.factor + added)
}

export class TestTurn {
  /** Whether the host must be ready to run the test again. */
  readonly repeats: boolean
  readonly #slot: Slot
  readonly #runs: Runs | undefined
  readonly #isReplaced: () => boolean
  #began: [ThreadTimes, number] | undefined
  #last: Timing | undefined
  #passed = 0
  #replaced = false

  /**
   * Without `runs`, the test is not timed. `isReplaced` says whether a benchmark or a subtest ran inside the test,
   * and is reported in its place.
   */
  constructor(slot: Slot, runs: Runs | undefined, isReplaced: () => boolean) {
    this.#slot = slot
    this.#runs = runs
    this.#isReplaced = isReplaced
    this.repeats = runs !== undefined && slot.mayRepeat
  }

  /**
   * Wraps the body so that it is timed until it returns, its promise settles, or it calls the callback at argument
   * index `doneAt`.
   */
  timed(body: Body, doneAt?: number): Body {
    if (!this.#runs) return body
    const [begin, stop] = [() => this.#begin(), () => this.#stop()]
    function timedBody(this: unknown, ...given: unknown[]): unknown {
      const done = doneAt === undefined ? undefined : (given[doneAt] as (...args: unknown[]) => unknown)
      if (done) given[doneAt!] = Object.assign((...args: unknown[]) => (stop(), done(...args)), done)
      begin()
      let result: unknown
      try {
        result = Reflect.apply(body, this, given)
      } catch (error) {
        stop()
        throw error
      }
      if (done) return result
      if (!isThenable(result)) return (stop(), result)
      const pending = result
      return new RealPromise((resolve, reject) =>
        pending.then(
          (value) => (stop(), resolve(value)),
          (error: unknown) => (stop(), reject(error)),
        ),
      )
    }
    // Runners use `length` to tell whether a test takes a callback.
    return Object.defineProperty(timedBody, 'length', { value: body.length })
  }

  /** Call this after each run that passed, to learn whether to run the test again. It may wait for the other side. */
  again(): boolean {
    const run = this.#last
    if (!this.repeats || !run || this.#replaced) return false
    this.#last = undefined
    this.#passed++
    return this.#runs!.next(run)
  }

  /**
   * Repeats the test, for a host that calls the hooks itself in `between`. Only an error in the first run reaches the
   * runner. `timeout` is in milliseconds, for one run.
   */
  async repeat(run: () => unknown, between: () => Promise<void>, timeout: number): Promise<void> {
    await within(timeout, run)
    try {
      while (this.again()) await within(timeout, () => afterImmediates().then(between).then(run))
    } catch (error) {
      this.fail(error)
    }
  }

  /** Call this once the test and its hooks have passed. */
  pass(): void {
    if (this.#last && !this.#replaced) this.#runs!.next(this.#last)
    this.#last = undefined
  }

  fail(error: unknown): void {
    this.#last = undefined
    if (!this.#replaced) this.#slot.fail(error, this.#passed > 0)
  }

  #times(): ThreadTimes {
    return this.#runs!.isByWallClock ? { cpu: 0 } : threadTimes()
  }

  #begin(): void {
    this.#runs!.before?.()
    this.#began = [this.#times(), now()]
  }

  #stop(): void {
    const end = now()
    if (!this.#began) return
    const [before, start] = this.#began
    this.#began = undefined
    this.#last = timingOf([start, end], 1, before, this.#times())
    this.#replaced ||= this.#isReplaced()
    this.#runs!.after?.()
  }
}

/** Calls a test or a hook, and settles when it is over. `takesDone` adds a callback to its arguments. */
export function settle(fn: Body, self: unknown, args: unknown[], takesDone: boolean): Promise<unknown> {
  return new RealPromise((resolve, reject) => {
    if (!takesDone) return resolve(Reflect.apply(fn, self, args))
    Reflect.apply(fn, self, [...args, (error: unknown) => (error ? reject(error) : resolve(undefined))])
  })
}

/**
 * Waits for the immediates that a test's run has queued, as a runner does between two tests. `turnEventLoop` resumes
 * before them, so they could fall into the next timed run.
 */
export function afterImmediates(): Promise<void> {
  return new RealPromise((resolve) => timers.setImmediate(resolve))
}

async function within(milliseconds: number, work: () => unknown): Promise<void> {
  let timer: NodeJS.Timeout | undefined
  try {
    await new RealPromise((resolve, reject) => {
      timer = timers.setTimeout(() => reject(new Error('It did not finish in time.')), milliseconds)
      RealPromise.resolve(work()).then(resolve, reject)
    })
  } finally {
    timers.clearTimeout(timer)
  }
}
