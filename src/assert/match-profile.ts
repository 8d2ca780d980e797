import { relative } from 'node:path'
import { functionRuns } from '../baseline/function-runs.js'
import { gate } from '../baseline/gate.js'
import { baselinePath } from '../baseline/location.js'
import type { BaselineOptions } from '../baseline/options.js'
import { HotdiffError } from '../errors.js'
import type { Subject } from '../measure/caller.js'
import { comparisonDetails } from './failure-text.js'
import type { Outcome, Settings } from './outcome.js'

/** No regression against the stored baseline. `howToUpdate` ends the sentence "If this is intended, ...". */
export async function matchProfile(
  name: string,
  subject: Subject,
  settings: Settings & BaselineOptions,
  howToUpdate: string,
): Promise<Outcome> {
  const comparison = await gate(name, functionRuns(subject, settings), settings)
  if (comparison.verdict === 'inconclusive' && !comparison.baseline) {
    const reasons = comparison.warnings.map((warning) => warning.message).join('\n')
    throw new HotdiffError('inconclusive', `"${name}" could not be judged against its baseline.\n${reasons}`)
  }
  const pass = comparison.verdict !== 'slower'
  return {
    pass,
    expectation: `the function to match its baseline, ${relative('.', baselinePath(name, settings))}`,
    details: comparisonDetails(comparison) + (pass ? '' : `\n\nIf this is intended, ${howToUpdate}.`),
    warnings: comparison.warnings,
    comparison,
    profile: comparison.profiles?.head,
  }
}
