import { HotdiffError } from '../errors.js'
import { ThreadState, type Counters, type Profile, type SamplerName } from '../profile/model.js'
import type { Histogram } from './histogram.js'

/** The header of a report: how much was sampled, and how. */
export interface ProfileSummary {
  event: string
  unit: string
  /** The summed periods, in `unit`. */
  total: number
  samples: number
  sampler?: SamplerName
  command?: string[]
  operations?: number
  /** `total` divided by `operations`. */
  perOperation?: number
  /** The number of samples that were taken but lost before they could be stored. */
  lost?: number
  counters?: Counters
  /** The cost by thread state, when some samples were of blocked threads. */
  states?: { running: number; blocked: number; unknown: number }
}

export function summarize(profile: Profile, { totalPeriod, totalCount }: Histogram): ProfileSummary {
  const { sampler, command, operations, lost, counters } = profile.info
  const summary: ProfileSummary = {
    event: profile.event,
    unit: profile.unit,
    total: totalPeriod,
    samples: totalCount,
  }
  if (sampler) summary.sampler = sampler
  if (command) summary.command = [...command]
  if (operations) Object.assign(summary, { operations, perOperation: totalPeriod / operations })
  if (lost !== undefined) summary.lost = lost
  if (counters) summary.counters = { ...counters }
  const { state, period } = profile.samples
  if (state?.includes(ThreadState.blocked)) {
    const costs = [0, 0, 0]
    for (let row = 0; row < state.length; row++) costs[state[row]] += period[row]
    summary.states = {
      running: costs[ThreadState.running],
      blocked: costs[ThreadState.blocked],
      unknown: costs[ThreadState.unknown],
    }
  }
  return summary
}

/**
 * Gives a clear error for a common mistake, such as passing a path or forgetting `await`, instead of a TypeError.
 */
export function checkProfile(value: Profile, what: string): void {
  if (value?.samples?.period instanceof Object && Array.isArray(value.frames)) return
  const advice =
    value instanceof Promise ? 'It is a promise: await it first.' : 'Get one from profile() or readProfile().'
  throw new HotdiffError('bad-option', `${what} is not a profile. ${advice}`)
}
