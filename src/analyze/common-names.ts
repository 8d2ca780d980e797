import { UNKNOWN, type Profile } from '../profile/model.js'
import { rewriteProfile } from '../profile/transform.js'

function namesFiles({ frames }: Profile): boolean {
  return frames.some(({ dso }) => dso !== UNKNOWN)
}

/**
 * Folded stacks name no files, so nothing in them would match a profile that does. In such company,
 * every profile is reduced to bare symbols. Otherwise the same list comes back.
 */
export function withCommonNames(profiles: readonly Profile[]): readonly Profile[] {
  const sampled = profiles.filter(({ frames }) => frames.length > 0)
  if (sampled.every(namesFiles) || !sampled.some(namesFiles)) return profiles
  return profiles.map((profile) =>
    rewriteProfile(profile, { frame: ({ symbol, kind }) => ({ symbol, dso: UNKNOWN, kind }) }),
  )
}
