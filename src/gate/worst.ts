import { HotdiffError } from '../errors.js'
import type { Measured } from './session/commands.js'
import { EXCLUDED, withProfiles, worstOf, type Comparison } from '../verdict/result.js'

/** Reduces a suite to its worst result, with all results in `benchmarks`. Throws if any benchmark failed. */
export function asOneResult({
  results,
  failures,
  added = [],
  removed = [],
  leftOut = [],
}: Measured): Comparison {
  if (failures.length > 0) throw joined(failures)
  const unfit = leftOut.filter(({ reason }) => reason !== 'not-chosen' && reason !== EXCLUDED)
  const reasons = unfit.map(({ name, message }) => `"${name}" was left out. ${message}`)
  if (results.length === 0)
    throw new HotdiffError(
      'nothing-to-compare',
      ['The two sides have no test in common that can be measured.', ...reasons].join(' '),
    )
  const worst = worstOf(results)
  const unpaired = Object.entries({ added, removed })
    .filter(([, names]) => names.length > 0)
    .map(([kind, names]) => ({
      code: `benchmarks-${kind}`,
      message: `Not judged, as they were ${kind}: ${names.map((name) => `"${name}"`).join(', ')}.`,
    }))
  const one = {
    ...worst,
    warnings: [...worst.warnings, ...unpaired, ...reasons.map((message) => ({ code: 'left-out', message }))],
    ...(results.length > 1 && { benchmarks: results }),
  }
  return withProfiles(one, worst.profiles)
}

export function joined(failures: HotdiffError[]): HotdiffError {
  return new HotdiffError(failures[0].code, failures.map(({ message }) => message).join('\n\n'))
}
