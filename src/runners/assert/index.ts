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

/** The matchers, to pass to Jest's `expect.extend`. */
export const matchers: MatcherFunctions<JestState> = createMatchers(jestRunner)

async function assert(check: (assertions: Assertions) => Promise<MatcherResult>): Promise<void> {
  const { pass, message } = await check(new Assertions(hostOfFunctions()))
  if (!pass) throw new AssertionError({ message: message(), stackStartFn: assert })
}

/** Fails if `fn` is slower than the baseline stored under `name`. Baselines are kept in `__profiles__` by default. */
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

/** Fails unless `fn` is faster than `other`. The two are called in turn. */
export async function assertRunsFasterThan<Input = undefined>(
  fn: Fn<Input>,
  other: Fn<Input>,
  options?: Options.FasterThanOptions<Input>,
): Promise<void> {
  await assert((assertions) => assertions.runFasterThan(fn, other, options))
}

/** Fails if `fn` is slower than `other` by more than the tolerance, which is 10% by default. */
export async function assertRunsAsFastAs<Input = undefined>(
  fn: Fn<Input>,
  other: Fn<Input>,
  options?: Options.AsFastAsOptions<Input>,
): Promise<void> {
  await assert((assertions) => assertions.runAsFastAs(fn, other, options))
}

/** Limits the time, or the share of the time, that is spent in a function, file or package. */
export async function assertSpends<Input = undefined>(
  fnOrProfile: Fn<Input> | Profile,
  options: Options.SpendOptions<Input>,
): Promise<void> {
  await assert((assertions) => assertions.spend(fnOrProfile, options))
}

/** Fails if one call allocates more than `limit`, such as `'2 MB'`. */
export async function assertAllocatesAtMost<Input = undefined>(
  fn: Fn<Input>,
  limit: number | string,
  options?: Options.MeasureOptions<Input>,
): Promise<void> {
  await assert((assertions) => assertions.allocateAtMost(fn, limit, options))
}

/** Fails if repeated calls keep adding memory that survives garbage collection. */
export async function assertDoesNotLeak<Input = undefined>(
  fn: Fn<Input>,
  options?: Options.LeakOptions<Input>,
): Promise<void> {
  await assert((assertions) => assertions.notLeak(fn, options))
}

/** Fails if a call blocks the event loop for longer than `limit`, such as `'50ms'`. */
export async function assertBlocksAtMost<Input = undefined>(
  fn: Fn<Input>,
  limit: number | string,
  options?: Options.BlockOptions<Input>,
): Promise<void> {
  await assert((assertions) => assertions.blockAtMost(fn, limit, options))
}

/** Fails if the cost grows faster with the input's size than `complexity`, such as `'n log n'`. */
export async function assertScalesAtMost<Input = number>(
  fn: Fn<Input>,
  complexity: Options.Complexity,
  options: Options.ScaleOptions<Input>,
): Promise<void> {
  await assert((assertions) => assertions.scaleAtMost(fn, complexity, options))
}
