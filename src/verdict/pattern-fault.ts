import { HotdiffError } from '../errors.js'
import { unmatchedIn, type Matches } from '../plan/selection.js'
import { EXCLUDED, type LeftOut } from './result.js'

/** The error if a pattern matched nothing or every case is excluded. `names` are the cases that are judged. */
export function patternFault(
  names: string[],
  { leftOut = [], matches }: { leftOut?: LeftOut[]; matches?: Matches },
): HotdiffError | undefined {
  const excluded = leftOut.filter(({ reason }) => reason === EXCLUDED)
  const unmatched = unmatchedIn(matches, [...names, ...leftOut.map(({ name }) => name)])
  if (unmatched || names.length > 0 || excluded.length === 0 || excluded.length < leftOut.length)
    return unmatched
  return new HotdiffError(
    'all-excluded',
    'Every benchmark and test is excluded, so there is nothing to judge. Exclude less, or include more.',
  )
}
