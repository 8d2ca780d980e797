import type { Warning } from '../../errors.js'
import type { Profile } from '../../profile/model.js'
import { stacksWith } from '../../profile/origin.js'
import { stackCosts } from '../../profile/stacks.js'
import { GETTER_FILE } from '../../symbols/vitest-maps.js'

/** The property look-up that calls a getter costs a few times as much as the getter does. */
const NOTABLE_SHARE = 0.025

export function getterWarnings(profile: Profile): Warning[] {
  const inGetter = stacksWith(profile, ({ dso }) => dso.endsWith(GETTER_FILE))
  const { period, totalPeriod } = stackCosts(profile)
  const cost = period.reduce((sum, own, stack) => sum + own * inGetter[stack], 0)
  if (!(cost > NOTABLE_SHARE * totalPeriod)) return []
  const message =
    'vitest reads every imported name through a getter, and here that is a notable part of the cost. ' +
    'Copy hot imports to local constants, or measure built code that vitest does not transform.'
  return [{ code: 'import-getters', message }]
}
