import { HotdiffError } from '../errors.js'
import type { Profile } from '../profile/model.js'

export const NANOSECONDS_IN: ReadonlyMap<string, number> = new Map([
  ['nanoseconds', 1],
  ['microseconds', 1e3],
  ['milliseconds', 1e6],
  ['seconds', 1e9],
])

/** The profile with its periods in the baseline's unit. Only times convert. */
export function inUnitOf(base: Profile, profile: Profile, name: string): Profile {
  if (profile.unit === base.unit) return profile
  const from = NANOSECONDS_IN.get(profile.unit)
  const to = NANOSECONDS_IN.get(base.unit)
  if (!from || !to) {
    throw new HotdiffError(
      'unit-mismatch',
      `Cannot compare these profiles: the baseline measures ${base.event} in ${base.unit}, but ${name} measures ` +
        `${profile.event} in ${profile.unit}. Record both the same way, or choose an event that both hold with --event.`,
    )
  }
  const period = profile.samples.period.map((value) => (value * from) / to)
  return { ...profile, unit: base.unit, samples: { ...profile.samples, period } }
}
