import { existsSync } from 'node:fs'
import { relative } from 'node:path'
import { warningText, type Warning } from '../../errors.js'
import { isCi } from '../../gate/check/options.js'
import { printable } from '../../io/printable.js'
import { requireFunction, type Subject } from '../../agent/calls/caller.js'
import { inTurn } from '../../agent/calls/turns.js'
import { within } from '../../run/options.js'
import { baselinePath } from '../../store/baseline/location.js'
import type { BaselinePlace, Host } from './host.js'
import type * as Options from './options.js'
import type { Later, Outcome, Settings } from './outcome.js'

/** What Jest and vitest expect of a matcher. */
export interface MatcherResult {
  pass: boolean
  message: () => string
}

const DEFAULT_BUDGET = 4000
/** The share of a test's remaining time to plan with. The rest is for resolving symbols and for overruns. */
const USABLE_TIME = 0.6
/** A baseline check gets a larger share, because it reserves the time for resolving symbols itself. */
const USABLE_BY_BASELINES = 0.8
const SMALLEST_BUDGET = 300

const DISTORTED: Warning = {
  code: 'coverage',
  message:
    'Code coverage is on, so the numbers are distorted: no cost was judged and no baseline was written. Run these tests without coverage too.',
}

/** The assertions, bound to one test runner. Each imports its implementation when it is first used. */
export class Assertions {
  readonly #host: Host
  readonly #negated: boolean

  constructor(host: Host, negated = false) {
    this.#host = host
    this.#negated = negated
  }

  async matchProfile(
    fn: unknown,
    place: BaselinePlace,
    options: Options.MatchProfileOptions & Pick<Subject, 'teardown'> = {},
  ): Promise<MatcherResult> {
    requireFunction(fn, 'The value under test')
    const { coverage, instead, howToUpdate } = this.#host
    if (
      coverage &&
      !instead &&
      !place.update &&
      (place.ci ?? isCi()) &&
      !existsSync(baselinePath(place.name, place))
    ) {
      throw (await import('../../gate/check/gate.js')).missingBaseline(
        place.name,
        baselinePath(place.name, place),
      )
    }
    const subject = { fn, setup: options.setup, teardown: options.teardown }
    const { matchProfile } = await import('./matchers/match-profile.js')
    return this.#judge(
      subject,
      options,
      (settings) =>
        matchProfile(
          place.name,
          subject,
          { ...settings, ...place },
          this.#host.origin(place.name),
          howToUpdate,
        ),
      USABLE_BY_BASELINES,
      place.name,
    )
  }

  async runFasterThan(
    fn: unknown,
    other: unknown,
    options: Options.FasterThanOptions = {},
  ): Promise<MatcherResult> {
    requireFunction(fn, 'The value under test')
    requireFunction(other, 'The other function')
    const { runFasterThan } = await import('./matchers/speed.js')
    return this.#judge({ fn, setup: options.setup }, options, (settings) =>
      runFasterThan(fn, other, settings),
    )
  }

  async runAsFastAs(
    fn: unknown,
    other: unknown,
    options: Options.AsFastAsOptions = {},
  ): Promise<MatcherResult> {
    requireFunction(fn, 'The value under test')
    requireFunction(other, 'The other function')
    const { runAsFastAs } = await import('./matchers/speed.js')
    return this.#judge({ fn, setup: options.setup }, options, (settings) => runAsFastAs(fn, other, settings))
  }

  async spend(received: unknown, options: Options.SpendOptions): Promise<MatcherResult> {
    const { spend, isProfile } = await import('./matchers/spend.js')
    if (!isProfile(received)) requireFunction(received, 'The value under test')
    const subject = isProfile(received) ? undefined : { fn: received, setup: options?.setup }
    return this.#judge(subject, options, (settings) => spend(received, settings))
  }

  async allocateAtMost(
    fn: unknown,
    limit: number | string,
    options: Options.MeasureOptions = {},
  ): Promise<MatcherResult> {
    requireFunction(fn, 'The value under test')
    const { allocateAtMost } = await import('./matchers/allocate.js')
    return this.#judge({ fn, setup: options.setup }, options, (settings) =>
      allocateAtMost(fn, limit, settings),
    )
  }

  async notLeak(fn: unknown, options: Options.LeakOptions = {}): Promise<MatcherResult> {
    requireFunction(fn, 'The value under test')
    const { notLeak } = await import('./matchers/leak.js')
    return this.#judge({ fn, setup: options.setup }, options, (settings) => notLeak(fn, settings))
  }

  async blockAtMost(
    fn: unknown,
    limit: number | string,
    options: Options.BlockOptions = {},
  ): Promise<MatcherResult> {
    requireFunction(fn, 'The value under test')
    const { blockAtMost } = await import('./matchers/block.js')
    return this.#judge({ fn, setup: options.setup }, options, (settings) => blockAtMost(fn, limit, settings))
  }

  async scaleAtMost(
    fn: unknown,
    complexity: Options.Complexity,
    options: Options.ScaleOptions,
  ): Promise<MatcherResult> {
    requireFunction(fn, 'The value under test')
    const { scaleAtMost, checkedSizes } = await import('./matchers/scale.js')
    const size = checkedSizes(options?.sizes).at(-1)!
    const largest = { fn, input: size, setup: options.setup && (() => options.setup!(size)) }
    return this.#judge(largest, options, (settings) => scaleAtMost(fn, complexity, settings))
  }

  async #judge<Given extends { budget?: number }>(
    subject: Subject | undefined,
    options: Given,
    assert: (settings: Given & Omit<Settings, 'setup'>) => Promise<Outcome | Later>,
    usable = USABLE_TIME,
    name?: string,
  ): Promise<MatcherResult> {
    const host = this.#host
    const unjudged = { pass: !this.#negated, message: () => 'Nothing was judged.' }
    const conclude = async (outcome: Outcome): Promise<MatcherResult> => {
      const report = await host.record(outcome, outcome.pass === this.#negated)
      return { pass: outcome.pass, message: () => failureMessage(outcome, report) }
    }
    const begun = await inTurn(async (behind): Promise<MatcherResult | Later> => {
      if (host.instead) {
        if (subject) await host.instead(subject, name)
        return unjudged
      }
      if (host.coverage) {
        // Call the function once, so that it appears in the coverage report and its errors still fail the test.
        await subject?.fn((subject.setup ? await subject.setup() : subject.input) as never)
        await subject?.teardown?.()
        await host.record({ pass: true, expectation: '', details: '', warnings: [DISTORTED] }, false)
        return unjudged
      }
      const timeLeft = (host.timeLeft?.() ?? Infinity) / (behind + 1)
      const fitting = Math.max(SMALLEST_BUDGET, usable * timeLeft)
      const budget = options?.budget ?? Math.min(host.defaults?.budget ?? DEFAULT_BUDGET, fitting)
      within('budget', budget, 0, 2 ** 31, 'milliseconds above zero')
      const outcome = await assert({ ...host.defaults, ...options, budget, timeLeft })
      return typeof outcome === 'function' ? outcome : conclude(outcome)
    })
    if (typeof begun !== 'function') return begun
    if (!host.afterTest) return conclude(await begun())
    host.afterTest(async () => {
      const { pass, message } = await conclude(await begun())
      // JSON reporters show only the stack. Replace its frames, none of which is the user's, with the message.
      if (pass === this.#negated) throw Object.assign(new Error(message()), { stack: `Error: ${message()}` })
    })
    return { ...unjudged, message: () => 'It is judged when the test has ended.' }
  }
}

function failureMessage(
  { pass, expectation, details, warnings }: Outcome,
  report: string | undefined,
): string {
  return [
    `${pass ? 'Did not expect' : 'Expected'} ${expectation}.`,
    '',
    details,
    ...warnings.map((warning) => `warning: ${printable(warningText(warning))}`),
    ...(report ? [`Report: ${relative('.', report)}`] : []),
  ].join('\n')
}
