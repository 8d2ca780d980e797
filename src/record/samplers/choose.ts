import { HotdiffError } from '../../errors.js'
import type { SamplerName } from '../../profile/model.js'
import { SAMPLER_NAMES } from '../../profile/samplers.js'
import type { Sampling } from '../options.js'
import { SAMPLER_KINDS } from './list.js'
import { unavailable, type Obstacle, type SamplerKind } from './sampler.js'

type Wish = Pick<Sampling, 'sampler' | 'event'>

/** The samplers that can record an event, best first. */
function candidatesFor(event: Sampling['event']): SamplerKind[] {
  return SAMPLER_NAMES.map((name) => SAMPLER_KINDS[name]).filter(({ events }) => events.includes(event))
}

export function obstacleTo(sampler: SamplerName, event: Sampling['event']): Obstacle | undefined {
  return SAMPLER_KINDS[sampler].obstacle(event)
}

/** The sampler that was asked for, or the best one on which samples really arrive. */
export function chooseSampler({ sampler, event }: Wish): SamplerKind {
  const able = candidatesFor(event)
  const wanted = able.filter(({ name }) => sampler === 'auto' || name === sampler)
  if (wanted.length === 0) {
    throw new HotdiffError(
      'bad-option',
      `The ${sampler} sampler cannot record ${event}. Use the ${able[0].name} sampler, or leave the choice to "auto".`,
    )
  }
  const chosen = wanted.find((candidate) => !candidate.obstacle(event))
  if (chosen) return chosen
  throw unavailable(wanted[0].name, wanted[0].obstacle(event)!)
}

/**
 * The sampler to try after one failed to start, if the choice was `auto`. A probe cannot foresee every
 * failure: other runs may use up the locked memory, or koffi's binary may be missing.
 */
export function samplerAfter(failed: SamplerKind, { sampler, event }: Wish): SamplerKind | undefined {
  const able = sampler === 'auto' ? candidatesFor(event) : []
  return able.slice(able.indexOf(failed) + 1).find((candidate) => !candidate.obstacle(event))
}
