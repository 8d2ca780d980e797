import type { Warning } from '../errors.js'
import type { Profile } from '../profile/model.js'
import { stacksWith } from '../profile/origin.js'
import { stackCosts } from '../profile/stacks.js'
import { GETTER_FILE } from '../symbols/vitest-maps.js'

/**
 * The share of the cost in getters that is worth a warning. It is low because the lookup that calls a getter
 * costs several times as much as the getter itself.
 */
const NOTABLE_SHARE = 0.025

/**
 * Warns if vitest's getters for imports take a notable share of the cost. With `before`, only an increase
 * counts.
 */
export function getterWarnings(profile: Profile, before?: Profile): Warning[] {
  if (!(shareOf(profile) - (before ? shareOf(before) : 0) > NOTABLE_SHARE)) return []
  const message =
    'vitest reads every imported name through a getter, and here that is a notable part of the cost. ' +
    'Copy hot imports to local constants, or measure built code that vitest does not transform.'
  return [{ code: 'import-getters', message }]
}

function shareOf(profile: Profile): number {
  const inGetter = stacksWith(profile, ({ dso }) => dso.endsWith(GETTER_FILE))
  const { period, totalPeriod } = stackCosts(profile)
  return period.reduce((sum, own, stack) => sum + own * inGetter[stack], 0) / totalPeriod
}
