import { Assertions, type MatcherResult } from './assertions.js'
import type { BaselinePlace, Host } from './host.js'
import type * as Options from './options.js'

/** The matchers that hotdiff adds to `expect`. Each must be awaited. */
export interface HotdiffMatchers {
  /** Fails if the function is slower than its stored baseline. Baselines are created and updated like snapshots. */
  toMatchProfile(name?: string, options?: Options.MatchProfileOptions): Promise<void>
  toMatchProfile(options: Options.MatchProfileOptions): Promise<void>
  /** Fails unless the function is faster than `other`. The two are called in turn. */
  toRunFasterThan<Input = undefined>(
    other: (input: Input) => unknown,
    options?: Options.FasterThanOptions<Input>,
  ): Promise<void>
  /** Fails if the function is slower than `other` by more than the tolerance, which is 10% by default. */
  toRunAsFastAs<Input = undefined>(
    other: (input: Input) => unknown,
    options?: Options.AsFastAsOptions<Input>,
  ): Promise<void>
  /** Limits the time, or the share of the time, that is spent in a function, file or package. */
  toSpend(options: Options.SpendOptions): Promise<void>
  /** Fails if one call allocates more than `limit`, such as `'2 MB'`. */
  toAllocateAtMost(limit: number | string, options?: Options.MeasureOptions): Promise<void>
  /** Fails if repeated calls keep adding memory that survives garbage collection. */
  toNotLeak(options?: Options.LeakOptions): Promise<void>
  /** Fails if a call blocks the event loop for longer than `limit`, such as `'50ms'`. */
  toBlockAtMost(limit: number | string, options?: Options.BlockOptions): Promise<void>
  /** Fails if the cost grows faster with the input's size than `complexity`, such as `'n log n'`. */
  toScaleAtMost(complexity: Options.Complexity, options: Options.ScaleOptions): Promise<void>
}

export type MatcherFunctions<State> = Record<
  keyof HotdiffMatchers,
  (this: State, received: unknown, ...args: never[]) => Promise<MatcherResult>
>

/** Ties the matchers to a test runner, whose state each matcher receives as `this`. */
export interface Runner<State> {
  host(state: State): Host
  /** Called once for each `toMatchProfile`, in order, with the name that the test gave. */
  baseline(state: State, hint: string | undefined): BaselinePlace
}

export function createMatchers<State extends { isNot?: boolean }>(
  runner: Runner<State>,
): MatcherFunctions<State> {
  const under = (state: State): Assertions => new Assertions(runner.host(state), state.isNot)
  return {
    async toMatchProfile(
      fn,
      name?: string | Options.MatchProfileOptions,
      options?: Options.MatchProfileOptions,
    ) {
      const place = runner.baseline(this, typeof name === 'string' ? name : undefined)
      return under(this).matchProfile(fn, place, typeof name === 'object' ? name : options)
    },
    toRunFasterThan(fn, other: unknown, options?: Options.FasterThanOptions) {
      return under(this).runFasterThan(fn, other, options)
    },
    toRunAsFastAs(fn, other: unknown, options?: Options.AsFastAsOptions) {
      return under(this).runAsFastAs(fn, other, options)
    },
    toSpend(received, options: Options.SpendOptions) {
      return under(this).spend(received, options)
    },
    toAllocateAtMost(fn, limit: number | string, options?: Options.MeasureOptions) {
      return under(this).allocateAtMost(fn, limit, options)
    },
    toNotLeak(fn, options?: Options.LeakOptions) {
      return under(this).notLeak(fn, options)
    },
    toBlockAtMost(fn, limit: number | string, options?: Options.BlockOptions) {
      return under(this).blockAtMost(fn, limit, options)
    },
    toScaleAtMost(fn, complexity: Options.Complexity, options: Options.ScaleOptions) {
      return under(this).scaleAtMost(fn, complexity, options)
    },
  }
}
