import type { SamplerName } from '../../profile/model.js'
import { perf } from './perf.js'
import type { SamplerKind } from './sampler.js'
import { timer } from './timer.js'
import { v8 } from './v8.js'

/** The implementation of each sampler in src/profile/samplers.ts. The compiler reports one that is missing. */
export const SAMPLER_KINDS: Record<SamplerName, SamplerKind> = { perf, timer, v8 }
