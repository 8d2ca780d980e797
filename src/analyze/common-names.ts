import { UNKNOWN, type Profile } from '../profile/model.js'
import { rewriteProfile } from '../profile/transform.js'

function namesFiles({ frames }: Profile): boolean {
  return frames.some(({ dso }) => dso !== UNKNOWN)
}

/**
 * If only some of the profiles have file names, removes the file names from all of them. Otherwise returns the
 * same list. Folded stacks have no file names, so none of their functions would match those of another format.
 */
export function withCommonNames(profiles: readonly Profile[]): readonly Profile[] {
  const sampled = profiles.filter(({ frames }) => frames.length > 0)
  if (sampled.every(namesFiles) || !sampled.some(namesFiles)) return profiles
  return profiles.map((profile) =>
    rewriteProfile(profile, { frame: ({ symbol, kind }) => ({ symbol, dso: UNKNOWN, kind }) }),
  )
}
