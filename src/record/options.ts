import { HotdiffError, oneOf } from '../errors.js'
import type { SamplerName } from '../profile/model.js'
import { SAMPLER_NAMES } from '../profile/samplers.js'

export const SAMPLERS = ['auto', ...SAMPLER_NAMES] as const
export const EVENTS = ['cpu', 'wall', 'alloc', 'cycles', 'instructions'] as const

export interface SamplingOptions {
  /** `auto`, the default, takes the best sampler that works on this machine. */
  sampler?: SamplerName | 'auto'
  /**
   * What to sample: CPU time (the default), wall time with blocked threads, allocated bytes, or a
   * hardware event.
   */
  event?: (typeof EVENTS)[number]
  /** The sampling rate to request, in samples per second. Default 1000. */
  frequency?: number
  /** File names are made relative to this folder. Default: the working directory. */
  root?: string
  /** Also count instructions and cycles, where the machine can. */
  hardwareCounters?: boolean
}

export type Sampling = Required<SamplingOptions>

/** Fills in the defaults, and throws on an invalid option. */
export function resolveSampling(options: SamplingOptions, cwd: string = process.cwd()): Sampling {
  const { sampler = 'auto', frequency = 1000, root = cwd, hardwareCounters = false } = options
  // Profiles name their event as perf does (`cpu-clock`), so that spelling is accepted too.
  const event = (options.event?.replace(/-clock$/, '') ?? 'cpu') as Sampling['event']
  oneOf('sampler', sampler, SAMPLERS)
  oneOf('event', event, EVENTS)
  if (!(typeof frequency === 'number' && frequency >= 1 && frequency <= 100_000)) {
    throw new HotdiffError('bad-option', `The frequency is ${frequency}; give 1 to 100000 samples a second.`)
  }
  return { sampler, event, frequency, root, hardwareCounters }
}
