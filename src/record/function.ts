import { HotdiffError } from '../errors.js'
import type { Profile } from '../profile/model.js'
import { startSampler, type SamplerOptions } from './region.js'
import { repeat } from './repeat.js'

export interface ProfileOptions extends SamplerOptions {
  /** Repeat the function for this many milliseconds. Without it, the function is called once. */
  duration?: number
}

/** Samples a function, which may be async. If it throws, sampling stops and the error is rethrown. */
export async function profile(workload: () => unknown, options: ProfileOptions = {}): Promise<Profile> {
  const { duration = 0 } = options
  if (typeof workload !== 'function') {
    throw new HotdiffError('bad-option', 'profile() takes a function. Wrap the work: profile(() => work()).')
  }
  if (!(typeof duration === 'number' && duration >= 0 && duration < Infinity)) {
    throw new HotdiffError(
      'bad-option',
      `The duration is ${String(duration)}; give milliseconds, such as 500.`,
    )
  }
  const sampler = startSampler(options)
  const operations = await repeat(workload, duration).catch(async (error: unknown) => {
    await sampler.stop()
    throw error
  })
  const result = await sampler.stop()
  result.info.operations = operations
  return result
}
