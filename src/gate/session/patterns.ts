import type { Catalogue } from '../../discover/catalogue.js'
import { patternFault } from '../../verdict/pattern-fault.js'
import type { CompareOptions } from '../../run/options.js'
import type { Results } from '../../verdict/result.js'

/** Refuses a bad pattern before anything is measured. In a suite it may be for another command, so that is left to the suite. */
export function checkPatterns(
  catalogue: Pick<Catalogue, 'cases' | 'failures' | 'leftOut' | 'matches'>,
  { isPrefixed, only }: CompareOptions,
): Pick<Results, 'matches'> {
  const { cases, failures, matches } = catalogue
  if (isPrefixed) return Object.keys(matches).length > 0 ? { matches } : {}
  // A command that failed may not have come to all its names.
  const fault =
    !only &&
    failures.length === 0 &&
    patternFault(
      cases.map(({ id }) => id),
      catalogue,
    )
  if (fault) throw fault
  return {}
}
