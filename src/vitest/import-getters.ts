import type { Warning } from '../errors.js'
import type { Profile } from '../profile/model.js'
import { stacksWith } from '../profile/origin.js'
import { stackCosts } from '../profile/stacks.js'

export interface RawSourceMap {
  sources: (string | null)[]
  sourcesContent?: (string | null)[]
  mappings: string
}

/** The file that getters are said to be in. As a library, their cost is charged to the caller. */
const GETTER_FILE = 'node_modules/vitest-import-getter'
/** The property look-up that calls a getter costs a few times as much as the getter does. */
const NOTABLE_SHARE = 0.025

/**
 * vitest defines a module's exports as getters, on lines that it adds at the top and leaves unmapped.
 * This maps those lines to a file of their own, so that a getter is not taken for the user's function.
 */
export function withGettersMapped(map: RawSourceMap): RawSourceMap {
  // vitest points the first of those lines at the start of the file, for the sake of breakpoints.
  const mappings = map.mappings.replace(/^AAAA,CAAA(?=;)/, '')
  const added = /^;*/.exec(mappings)![0].length
  if (added === 0) return map
  // Each added line maps to the start of source 0. A last segment, far to the right, steps on to source 1.
  const header = `${Array.from({ length: added }, () => 'AAAA').join(';')},ggggBCAA;`
  return {
    ...map,
    sources: [GETTER_FILE, ...map.sources],
    sourcesContent: map.sourcesContent && ['', ...map.sourcesContent],
    mappings: header + mappings.slice(added),
  }
}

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
