import { isMainThread } from 'node:worker_threads'
import { oneOf } from '../errors.js'
import type { Profile, SamplerName } from '../profile/model.js'
import { resolveSampling, type Sampling, type SamplingOptions } from './options.js'
import { chooseSampler, samplerAfter } from './samplers/choose.js'
import type { OwnProcess, SamplerKind } from './samplers/sampler.js'
import { startCounting } from './usage.js'

export interface SamplerOptions extends SamplingOptions {
  /**
   * Whether to sample every thread of the process or only the calling one. Default: `all`, but `current` in a
   * worker.
   */
  threads?: 'all' | 'current'
  /** Gives the source map of a script that was transformed in memory. */
  sourceMaps?: (url: string) => object | undefined
  /** @internal False gives all kernel code one name, which avoids reading the kernel's symbols. */
  kernelNames?: boolean
}

export interface Sampler {
  /** The sampler that is in use. */
  readonly sampler: SamplerName
  /** Stops sampling at once, then builds the profile. Calling it again gives the same profile. */
  stop(): Promise<Profile>
}

/** Samples this process until `stop` is called. Samplers may nest and overlap. */
export function startSampler(options: SamplerOptions = {}): Sampler {
  const sampling = resolveSampling(options)
  const { threads = isMainThread ? 'all' : 'current', sourceMaps = loadedSourceMap } = options
  oneOf('threads', threads, ['all', 'current'])
  const { sampler, running } = start(chooseSampler(sampling), sampling, {
    threads,
    maps: sourceMaps,
    kernelNames: options.kernelNames,
  })
  const counted = startCounting(sampling)
  let stopped: Promise<Profile> | undefined

  async function stop(): Promise<Profile> {
    const counters = counted()
    const raw = await running.stop()
    return (await import('./finish.js')).finishProfile(raw, sampling, 'inProcess', counters)
  }
  return { sampler, stop: () => (stopped ??= stop()) }
}

function start(
  sampler: SamplerKind,
  sampling: Sampling,
  target: OwnProcess,
): { sampler: SamplerName; running: { stop(): Promise<Profile> } } {
  try {
    return { sampler: sampler.name, running: sampler.start(sampling, target) }
  } catch (error) {
    const next = samplerAfter(sampler, sampling)
    if (!next) throw error
    return start(next, sampling, target)
  }
}

/** The source map that Node has cached for a script. That includes the maps of loaders such as tsx. */
function loadedSourceMap(url: string): object | undefined {
  const map = process.getBuiltinModule('node:module').findSourceMap(url)
  return map?.payload
}
