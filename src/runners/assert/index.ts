import { AssertionError } from 'node:assert'
import type { Profile } from '../../profile/model.js'
import { hostOfFunctions, jestRunner, type JestState } from '../jest/host.js'
import { Assertions, type MatcherResult } from './assertions.js'
import { createMatchers, type MatcherFunctions } from './matchers.js'
import type * as Options from './options.js'
import { updateRequested } from './plain-host.js'

export type { HotdiffMatchers } from './matchers.js'
export type * from './options.js'

type Fn<Input> = (input: Input) => unknown

/** For Jest's `expect.extend`. */
export const matchers: MatcherFunctions<JestState> = createMatchers(jestRunner)

async function assert(check: (assertions: Assertions) => Promise<MatcherResult>): Promise<void> {
  const { pass, message } = await check(new Assertions(hostOfFunctions()))
  if (!pass) throw new AssertionError({ message: message(), stackStartFn: assert })
}

/** No regression against the baseline stored under `name`, by default in `__profiles__`. */
export async function assertMatchesProfile<Input = undefined>(
  fn: Fn<Input>,
  name: string,
  {
    folder,
    update = updateRequested(),
    ...options
  }: Options.MatchProfileOptions<Input> & { folder?: string; update?: boolean } = {},
): Promise<void> {
  await assert((assertions) => assertions.matchProfile(fn, { name, folder, update }, options))
}

/** Faster than `other`, by a paired verdict. */
export async function assertRunsFasterThan<Input = undefined>(
  fn: Fn<Input>,
  other: Fn<Input>,
  options?: Options.FasterThanOptions<Input>,
): Promise<void> {
  await assert((assertions) => assertions.runFasterThan(fn, other, options))
}

/** No slower than `other`, within a tolerance. */
export async function assertRunsAsFastAs<Input = undefined>(
  fn: Fn<Input>,
  other: Fn<Input>,
  options?: Options.AsFastAsOptions<Input>,
): Promise<void> {
  await assert((assertions) => assertions.runAsFastAs(fn, other, options))
}

/** A share or time budget for a function, file or package. */
export async function assertSpends<Input = undefined>(
  fnOrProfile: Fn<Input> | Profile,
  options: Options.SpendOptions<Input>,
): Promise<void> {
  await assert((assertions) => assertions.spend(fnOrProfile, options))
}

/** Bytes for each call, such as `'2 MB'`. */
export async function assertAllocatesAtMost<Input = undefined>(
  fn: Fn<Input>,
  limit: number | string,
  options?: Options.MeasureOptions<Input>,
): Promise<void> {
  await assert((assertions) => assertions.allocateAtMost(fn, limit, options))
}

/** No memory that survives collection and keeps growing from call to call. */
export async function assertDoesNotLeak<Input = undefined>(
  fn: Fn<Input>,
  options?: Options.LeakOptions<Input>,
): Promise<void> {
  await assert((assertions) => assertions.notLeak(fn, options))
}

/** The longest that it keeps the event loop from turning, such as `'50ms'`. */
export async function assertBlocksAtMost<Input = undefined>(
  fn: Fn<Input>,
  limit: number | string,
  options?: Options.BlockOptions<Input>,
): Promise<void> {
  await assert((assertions) => assertions.blockAtMost(fn, limit, options))
}

/** Growth with the input's size, such as `'n log n'`. */
export async function assertScalesAtMost<Input = number>(
  fn: Fn<Input>,
  complexity: Options.Complexity,
  options: Options.ScaleOptions<Input>,
): Promise<void> {
  await assert((assertions) => assertions.scaleAtMost(fn, complexity, options))
}
