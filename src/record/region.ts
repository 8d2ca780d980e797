import { isMainThread } from 'node:worker_threads'
import { HotdiffError, oneOf } from '../errors.js'
import type { Profile, SamplerName } from '../profile/model.js'
import { chooseSampler } from './choose.js'
import { startNative } from './native/in-process.js'
import { resolveSampling, type Sampling, type SamplingOptions } from './options.js'
import { startCounting } from './usage.js'
import { startV8 } from './v8/in-process.js'

export interface SamplerOptions extends SamplingOptions {
  /** Every thread of the process, or only the calling one. Default: `all`, but `current` in a worker. */
  threads?: 'all' | 'current'
  /** Gives the source map of a script that was transformed in memory. */
  sourceMaps?: (url: string) => object | undefined
  /** @internal False gives all kernel code one name, which saves reading its symbols. */
  kernelNames?: boolean
}

export interface Sampler {
  readonly sampler: SamplerName
  /** Stops at once, then names the samples. Calling it again gives the same profile. */
  stop(): Promise<Profile>
}

/** Samples this process until `stop` is called. Samplers may nest and overlap. */
export function startSampler(options: SamplerOptions = {}): Sampler {
  const sampling = resolveSampling(options)
  const { threads = isMainThread ? 'all' : 'current', sourceMaps = loadedSourceMap } = options
  oneOf('threads', threads, ['all', 'current'])
  const { sampler, session } = start(sampling, {
    threads,
    maps: sourceMaps,
    kernelNames: options.kernelNames,
  })
  const counted = startCounting(sampling)
  let stopped: Promise<Profile> | undefined

  async function stop(): Promise<Profile> {
    const counters = counted()
    const raw = await session.stop()
    return (await import('./finish.js')).finishProfile(raw, sampling, 'inProcess', counters)
  }
  return { sampler, stop: () => (stopped ??= stop()) }
}

function start(
  sampling: Sampling,
  target: Parameters<typeof startNative>[2],
): { sampler: SamplerName; session: { stop(): Promise<Profile> } } {
  const sampler = chooseSampler(sampling)
  if (sampler === 'v8') return { sampler, session: startV8(sampling, target) }
  try {
    return { sampler, session: startNative(sampler, sampling, target) }
  } catch (error) {
    // A probe cannot foresee that locked memory runs out, or that koffi's binary was not installed.
    if (sampling.sampler !== 'auto' || !['cpu', 'wall'].includes(sampling.event)) throw error
    const next = sampler === 'perf' && error instanceof HotdiffError ? 'timer' : 'v8'
    return start({ ...sampling, sampler: next }, target)
  }
}

/** What Node knows, which includes the maps of loaders such as tsx. */
function loadedSourceMap(url: string): object | undefined {
  const map = process.getBuiltinModule('node:module').findSourceMap(url)
  return map?.payload
}
