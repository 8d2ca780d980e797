import { HotdiffError } from '../errors.js'
import type { SamplerName } from '../profile/model.js'
import { isHardwareEvent } from './native/events.js'
import { nativeObstacle, type Obstacle } from './native/probe.js'
import type { Sampling } from './options.js'

/** The samplers that can record an event, best first. */
function candidatesFor(event: Sampling['event']): SamplerName[] {
  if (event === 'alloc') return ['v8']
  return isHardwareEvent(event) ? ['perf'] : ['perf', 'timer', 'v8']
}

export function obstacleTo(sampler: SamplerName, event: Sampling['event']): Obstacle | undefined {
  if (sampler !== 'v8') return nativeObstacle(sampler, event)
  return process.features.inspector ? undefined : { reason: 'this Node was built without the inspector' }
}

/** The sampler that was asked for, or the best one on which samples really arrive. */
export function chooseSampler({ sampler, event }: Pick<Sampling, 'sampler' | 'event'>): SamplerName {
  const able = candidatesFor(event)
  if (sampler !== 'auto' && !able.includes(sampler)) {
    throw new HotdiffError(
      'bad-option',
      `The ${sampler} sampler cannot record ${event}. Use the ${able[0]} sampler, or leave the choice to "auto".`,
    )
  }
  const wanted = sampler === 'auto' ? able : [sampler]
  const chosen = wanted.find((candidate) => !obstacleTo(candidate, event))
  if (chosen) return chosen
  throw unavailable(wanted[0], obstacleTo(wanted[0], event)!)
}

export function unavailable(sampler: SamplerName, { reason, fix }: Obstacle): HotdiffError {
  return new HotdiffError(
    'no-sampler',
    `The ${sampler} sampler does not work here: ${reason}.${fix ? ` To fix that: ${fix}.` : ''} ` +
      'Run "hotdiff doctor" to see what does.',
  )
}
