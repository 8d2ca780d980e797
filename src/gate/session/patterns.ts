import type { Catalogue } from '../../discover/catalogue.js'
import { patternFault } from '../../verdict/pattern-fault.js'
import type { CompareOptions } from '../../run/options.js'
import type { Results } from '../../verdict/result.js'

/** Rejects a pattern that matches no benchmark. In a suite it may be meant for another command, so the suite checks it. */
export function checkPatterns(
  catalogue: Pick<Catalogue, 'cases' | 'failures' | 'leftOut' | 'matches'>,
  { isPrefixed, only }: CompareOptions,
): Pick<Results, 'matches'> {
  const { cases, failures, matches } = catalogue
  if (isPrefixed) return Object.keys(matches).length > 0 ? { matches } : {}
  // A command that failed may not have declared all its benchmarks.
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
