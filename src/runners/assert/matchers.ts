import { Assertions, type MatcherResult } from './assertions.js'
import type { BaselinePlace, Host } from './host.js'
import type * as Options from './options.js'

/** The matchers as a test sees them. Each must be awaited. */
export interface HotdiffMatchers {
  /** No regression against the stored baseline, which is kept like a snapshot. */
  toMatchProfile(name?: string, options?: Options.MatchProfileOptions): Promise<void>
  toMatchProfile(options: Options.MatchProfileOptions): Promise<void>
  /** Faster than `other`, by a paired verdict. */
  toRunFasterThan<Input = undefined>(
    other: (input: Input) => unknown,
    options?: Options.FasterThanOptions<Input>,
  ): Promise<void>
  /** No slower than `other`, within a tolerance. */
  toRunAsFastAs<Input = undefined>(
    other: (input: Input) => unknown,
    options?: Options.AsFastAsOptions<Input>,
  ): Promise<void>
  /** A share or time budget for a function, file or package. */
  toSpend(options: Options.SpendOptions): Promise<void>
  /** Bytes for each call, such as `'2 MB'`. */
  toAllocateAtMost(limit: number | string, options?: Options.MeasureOptions): Promise<void>
  /** No memory that survives collection and keeps growing from call to call. */
  toNotLeak(options?: Options.LeakOptions): Promise<void>
  /** The longest that it keeps the event loop from turning, such as `'50ms'`. */
  toBlockAtMost(limit: number | string, options?: Options.BlockOptions): Promise<void>
  /** Growth with the input's size, such as `'n log n'`. */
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
