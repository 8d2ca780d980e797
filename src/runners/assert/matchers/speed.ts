import { HotdiffError } from '../../../errors.js'
import { MILLISECOND, now } from '../../../io/clock.js'
import { percent } from '../../../io/quantities.js'
import type { Subject } from '../../../agent/calls/caller.js'
import { compareInProcess } from '../../../gate/session/functions.js'
import { FEWEST_PAIRS } from '../../../verdict/constants.js'
import type { Comparison } from '../../../verdict/result.js'
import { comparisonDetails } from '../failure-text.js'
import { parseMargin } from '../limits.js'
import type { AsFastAsOptions, FasterThanOptions } from '../options.js'
import type { Outcome, Settings } from '../outcome.js'

type Fn = Subject['fn']

const SMALLEST_MARGIN = 0.001

/** In both assertions the other function is the base, so a ratio above 1 means that `fn` is the slower. */
export async function runFasterThan(
  fn: Fn,
  other: Fn,
  settings: Settings & FasterThanOptions,
): Promise<Outcome> {
  const by = settings.by === undefined ? 0.03 : Math.max(SMALLEST_MARGIN, parseMargin('by', settings.by))
  const holds = ({ verdict }: Comparison): boolean => verdict === 'faster'
  const comparison = await confirm(fn, other, settings, by, holds)
  // If the estimate is fast enough but its interval is wide, the claim is neither proven nor refuted.
  const [low] = comparison.interval
  if (
    !holds(comparison) &&
    (comparison.pairs < FEWEST_PAIRS || (comparison.ratio < 1 / (1 + by) && low < 0.8 / (1 + by)))
  ) {
    throw undecided(comparison)
  }
  const margin = settings.by === undefined ? '' : `, with the other taking at least ${percent(by)} longer`
  return outcome(holds(comparison), `the function to run faster than the other${margin}`, comparison)
}

export async function runAsFastAs(fn: Fn, other: Fn, settings: Settings & AsFastAsOptions): Promise<Outcome> {
  const tolerance = Math.max(SMALLEST_MARGIN, parseMargin('tolerance', settings.tolerance ?? 0.1))
  const proven = ({ interval, pairs }: Comparison): boolean =>
    pairs >= FEWEST_PAIRS && interval[1] < 1 + tolerance
  const comparison = await confirm(fn, other, settings, tolerance, proven)
  const pass = comparison.verdict !== 'slower'
  if (pass && !proven(comparison)) {
    // Near the tolerance, the interval always includes it. That passes only if the interval is narrow.
    if (comparison.pairs < FEWEST_PAIRS || comparison.interval[1] > (1 + tolerance) * 1.2)
      throw undecided(comparison)
    const message = `The function may take up to ${percent(comparison.interval[1] - 1)} longer than the other: too close to the tolerance to tell.`
    comparison.warnings.push({ code: 'near-limit', message })
  }
  return outcome(pass, `the function to take at most ${percent(tolerance)} longer than the other`, comparison)
}

/** Measures once, and measures again from the start if the claim does not hold. */
async function confirm(
  fn: Fn,
  other: Fn,
  settings: Settings,
  threshold: number,
  holds: (comparison: Comparison) => boolean,
): Promise<Comparison> {
  const { setup, budget } = settings
  const began = now()
  const measure = (time: number): Promise<Comparison> =>
    compareInProcess(
      { fn: other, setup },
      { fn, setup },
      { ...settings, threshold, budget: time, timeOnly: true },
    )
  const first = await measure(0.45 * budget)
  return holds(first) ? first : measure(Math.max(0.3 * budget, 0.9 * budget - (now() - began) / MILLISECOND))
}

function outcome(pass: boolean, expectation: string, comparison: Comparison): Outcome {
  // These assertions always allow for a bias from the JIT, so a pass needs no warning about it.
  const warnings = comparison.warnings.filter(({ code }) => code !== 'jit-bias' || !pass)
  return {
    pass,
    expectation,
    details: comparisonDetails(comparison),
    warnings,
    comparison,
    profile: comparison.profiles?.head,
  }
}

function undecided(comparison: Comparison): HotdiffError {
  return new HotdiffError(
    'inconclusive',
    `The two functions could not be told apart in time. Raise the budget and the test's timeout, or give each call less to do.\n\n${comparisonDetails(comparison)}`,
  )
}
