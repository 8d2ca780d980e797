import type { SamplerName } from '../../profile/model.js'
import { perf } from './perf.js'
import type { SamplerKind } from './sampler.js'
import { timer } from './timer.js'
import { v8 } from './v8.js'

export const SAMPLER_KINDS: Record<SamplerName, SamplerKind> = { perf, timer, v8 }
