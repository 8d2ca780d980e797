import { relative } from 'node:path'
import { HotdiffError } from '../../../errors.js'
import { functionRuns } from '../../../gate/check/function-runs.js'
import { beginGate } from '../../../gate/check/gate.js'
import type { BaselineOptions } from '../../../gate/check/options.js'
import type { Origin } from '../../../gate/check/source.js'
import type { Subject } from '../../../agent/calls/caller.js'
import { baselinePath } from '../../../store/baseline/location.js'
import type { Comparison } from '../../../verdict/result.js'
import { comparisonDetails } from '../failure-text.js'
import type { Later, Outcome, Settings } from '../outcome.js'

/**
 * Asserts that the function is not slower than its baseline. `howToUpdate` ends the sentence "If this is intended,
 * ...".
 */
export async function matchProfile(
  name: string,
  subject: Subject,
  settings: Settings & BaselineOptions,
  origin: Origin,
  howToUpdate: string,
): Promise<Outcome | Later> {
  const outcomeOf = (comparison: Comparison): Outcome => {
    const { verdict, method, baseline, notJudged, warnings } = comparison
    // Noise only causes a warning, but too few samples is an error that the test's author must fix.
    const lacksSamples = method === 'baseline' && warnings.some(({ code }) => code === 'too-few-samples')
    // A slowdown that there was no time to confirm must not pass. The error asks for more time.
    const isUnconfirmed = warnings.some(({ code }) => code === 'unconfirmed')
    if (verdict === 'inconclusive' && ((lacksSamples && !baseline && !notJudged) || isUnconfirmed)) {
      const reasons = warnings.map((warning) => warning.message).join('\n')
      throw new HotdiffError(
        'inconclusive',
        `"${name}" could not be judged against its baseline.\n${reasons}`,
      )
    }
    const pass = verdict !== 'slower'
    return {
      pass,
      expectation: `the function to match its baseline, ${relative('.', baselinePath(name, settings))}`,
      details:
        comparisonDetails(comparison, 'The function') +
        (pass ? '' : `\n\nIf this is intended, ${howToUpdate}.`),
      warnings,
      comparison,
      profile: comparison.profiles?.head,
    }
  }
  const begun = await beginGate(name, functionRuns(subject, settings, origin), settings)
  return typeof begun === 'function' ? async () => outcomeOf(await begun()) : outcomeOf(begun)
}
