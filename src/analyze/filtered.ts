import type { Profile } from '../profile/model.js'
import { FILTERS, type FilterOptions } from '../profile/select.js'
import { rewriteProfile } from '../profile/transform.js'
import { breakDown, HIDDEN } from './breakdown.js'

/** Only the samples that pass the filters, for views that take a whole profile. */
export function filteredProfile(profile: Profile, options: FilterOptions): Profile {
  if (FILTERS.every((name) => options[name] === undefined)) return profile
  const { nodeOf, entryOf } = breakDown(profile, [], options)
  return rewriteProfile(profile, { keep: (row) => nodeOf[row] >= 0 && entryOf[nodeOf[row]] !== HIDDEN })
}
