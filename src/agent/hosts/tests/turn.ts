// What all test runners' hosts share: one test's runs, of which only the body is timed.
import { clearTimeout, setImmediate, setTimeout } from 'node:timers'
import { now } from '../../../io/clock.js'
import type { Side } from '../../../model/protocol.js'
import { stintOf, type Stint } from '../../calls/caller.js'
import { isThenable } from '../../calls/steps.js'
import { threadTimes, type ThreadTimes } from '../../calls/thread-clock.js'
import type { Slot } from '../../slot.js'

/** Decides how often a test runs, and reports what came of it. */
export interface Runs {
  /** Reading the thread's clocks takes longer than some tests, and is not always worth it. */
  isByWallClock?: boolean
  /** Right around each run of the body, untimed. */
  before?(): void
  after?(): void
  /** Is told of each run that passed. False if that was the last. */
  next(run: Stint): boolean
}

export type Body = (this: unknown, ...args: never[]) => unknown

// A test may fake these.
const timers = { clearTimeout, setImmediate, setTimeout }
const RealPromise = Promise

/** Two runs on one core take twice as long, and a benchmark inside a test waits for the other side. */
const PATIENCE = { factor: 3, added: 60_000, alone: 2000 }
export const NO_TIMEOUT: number = 2 ** 31 - 1

/** What a timeout of the runner's becomes, in milliseconds. Zero stays none. */
export function patience(timeout: number, { job }: Side): number {
  const added = typeof job === 'object' && job.look ? PATIENCE.alone : PATIENCE.added
  return timeout && Math.min(NO_TIMEOUT, timeout * PATIENCE.factor + added)
}

export class TestTurn {
  /** Whether the host must be ready to run it again. */
  readonly repeats: boolean
  readonly #slot: Slot
  readonly #runs: Runs | undefined
  readonly #isReplaced: () => boolean
  #began: [ThreadTimes, number] | undefined
  #last: Stint | undefined
  #passed = 0
  #replaced = false

  /** Without `runs` it is not timed. A benchmark or a test inside it takes its place, if `isReplaced` says so. */
  constructor(slot: Slot, runs: Runs | undefined, isReplaced: () => boolean) {
    this.#slot = slot
    this.#runs = runs
    this.#isReplaced = isReplaced
    this.repeats = runs !== undefined && slot.mayRepeat
  }

  /** The body, timed until it returns, its promise settles, or it calls its argument at `doneAt`. */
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
    // Runners tell from this whether it takes a callback.
    return Object.defineProperty(timedBody, 'length', { value: body.length })
  }

  /** Ask after each run that passed. It may wait for the other side. */
  again(): boolean {
    const run = this.#last
    if (!this.repeats || !run || this.#replaced) return false
    this.#last = undefined
    this.#passed++
    return this.#runs!.next(run)
  }

  /**
   * Runs it for a host that calls the hooks itself. Only the first run's error is the runner's business.
   * `timeout` is in milliseconds, for one run.
   */
  async repeat(run: () => unknown, between: () => Promise<void>, timeout: number): Promise<void> {
    await within(timeout, run)
    try {
      while (this.again()) await within(timeout, () => letLoopTurn().then(between).then(run))
    } catch (error) {
      this.fail(error)
    }
  }

  /** Once the runner is done with it, hooks and all. */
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
    this.#last = stintOf([start, end], 1, before, this.#times())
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

/** Between two runs of a test, as a runner does between two tests. What the first left to do would pile up otherwise. */
export function letLoopTurn(): Promise<void> {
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
