// Runs tests before they are measured: to see where their time goes, and whether they can be repeated.
import { relative } from 'node:path'
import picomatch from 'picomatch'
import { MILLISECOND } from '../../io/clock.js'
import { onBoth, onEach, SIDES, type Pair, type SideName } from '../../model/pair.js'
import {
  ofType,
  WINDOW,
  type Declared,
  type Once,
  type Report,
  type Shares,
  type Timed,
} from '../../model/protocol.js'
import { changesItsWork } from '../../plan/choose-tests.js'
import { companionsOf, turnsOf, type Suite } from '../../plan/surroundings.js'
import type { Edits } from '../../plan/targets.js'
import { lookAt, type Look } from '../../run/look.js'
import type { CompareOptions } from '../../run/options.js'
import { rootsOf } from '../../run/process.js'
import { mayRunTogether } from '../../run/workload/settings.js'
import { SINGLE_TIMING } from '../../verdict/constants.js'
import type { Findings } from '../catalogue.js'
import type { Part } from '../parts.js'
import { DID_NOT_RUN, failsLater, tooBrief, type Reason } from './reasons.js'

export type TestPart = Part & { suite: Suite }

/**
 * How long tests are repeated to see where their time goes, in nanoseconds: the total for all tests, and the bounds
 * for each.
 */
const SHARES_TIME = { all: 1500 * MILLISECOND, least: 3 * MILLISECOND, most: 40 * MILLISECOND }
/** Nanoseconds of repeats after which a test must still pass, and do the same work. */
const TRIAL_TIME = 60 * MILLISECOND

export class Screening {
  /** Every test that the change reaches. */
  readonly tests: Map<string, Pair<Timed>>
  readonly edits: Edits | undefined
  /** The tests that can be measured. The value says how a test runs if it is not repeated. */
  readonly measurable = new Map<string, Once | undefined>()
  readonly refused = new Map<string, Reason>()
  readonly #options: CompareOptions
  readonly #parts: TestPart[]
  readonly #isOptedOut: (name: string) => boolean

  constructor({ reach, options, surveyed }: Findings, parts: TestPart[]) {
    this.#options = options
    this.#parts = parts
    this.tests = new Map(parts.flatMap(({ members }) => [...members]))
    this.edits = this.tests.size > 0 ? reach?.edits() : undefined
    const { runOnce = [] } = options
    const workloads = onBoth((side) => surveyed[side].workload)
    const [root, matches] = [rootsOf(workloads, options).head, picomatch(runOnce, { dot: true })]
    this.#isOptedOut = (name) =>
      runOnce.some((text) => name.includes(text)) ||
      matches(relative(root, this.tests.get(name)!.head.file!).replaceAll('\\', '/'))
  }

  /** Profiles these tests in one run of the head. Tests that do not pass are refused. */
  async sharesOf(names: string[]): Promise<Map<string, Shares>> {
    const window = Math.min(SHARES_TIME.most, Math.max(SHARES_TIME.least, SHARES_TIME.all / names.length))
    const seen = new Map<string, Shares>()
    for (const [part, own] of this.#byPart(names)) {
      const reports = await this.#look(part, own, 'head', { look: 'shares', pacing: { window } })
      for (const shares of ofType(reports, 'shares')) seen.set(own[shares.number], shares)
      for (const [number, name] of own.entries()) {
        const failure = ofType(reports, 'failure').find((each) => each.number === number)
        if (!seen.has(name)) this.refused.set(name, failure ? failsLater(failure) : DID_NOT_RUN)
      }
    }
    return seen
  }

  /** Runs these tests on both sides as a pair would. Afterwards each test is either measurable or refused. */
  async try(names: string[]): Promise<void> {
    for (const [part, own] of this.#byPart(names)) {
      const look = (side: SideName): Promise<Report[]> =>
        this.#look(part, own, side, { look: 'work', pacing: { window: TRIAL_TIME } })
      const isWhole = (reports: Report[]): boolean =>
        ofType(reports, 'work').length +
          ofType(reports, 'failure').filter((each) => each.whenRepeated).length >=
        own.length
      // The sides may interfere with each other, so after a failure they run again one at a time.
      const together = mayRunTogether(part.workloads, this.#options)
        ? await Promise.allSettled(SIDES.map(look))
        : []
      const [base, head] = together.map((each) => (each.status === 'fulfilled' ? each.value : []))
      const reports = base && isWhole(base) && isWhole(head) ? { base, head } : await onEach(look)
      for (const [number, name] of own.entries()) {
        const about = [...reports.base, ...reports.head].filter(
          (each) => 'number' in each && each.number === number,
        )
        this.#decide(name, about)
      }
    }
  }

  #decide(name: string, reports: Report[]): void {
    const [failures, worked] = [ofType(reports, 'failure'), ofType(reports, 'work')]
    const first = failures.find(({ whenRepeated }) => !whenRepeated)
    if (first || failures.length + worked.length < SIDES.length)
      return void this.refused.set(name, first ? failsLater(first) : DID_NOT_RUN)
    const { base, head } = this.tests.get(name)!
    const isUneven = worked.some(({ runs }) => runs.length > 0 && changesItsWork(runs, this.edits?.did))
    const obstacle =
      (this.#isOptedOut(name) && 'is set to run once') ||
      (failures.length > 0 && 'fails when it is repeated') ||
      (isUneven && 'does other work when it is repeated')
    if (obstacle && Math.max(base.active, head.active) < SINGLE_TIMING.briefest)
      this.refused.set(name, tooBrief(obstacle))
    else this.measurable.set(name, obstacle || !this.#mayRepeat(name) ? onceOf({ base, head }) : undefined)
  }

  /** A test that lasts a whole timing window needs no repeats. */
  #mayRepeat(name: string): boolean {
    const { base, head } = this.tests.get(name)!
    return Math.max(base.active, head.active) < WINDOW && !this.#isOptedOut(name)
  }

  #byPart(names: string[]): [TestPart, string[]][] {
    const groups = this.#parts.map((part): [TestPart, string[]] => [
      part,
      names.filter((name) => part.members.has(name)),
    ])
    return groups.filter(([, own]) => own.length > 0)
  }

  /** Runs the named tests on one side. A test's number in the reports is its index in `names`. */
  #look(
    { workloads, suite }: TestPart,
    names: string[],
    side: SideName,
    how: Pick<Look, 'look' | 'pacing'>,
  ): Promise<Report[]> {
    const pairs = names.map((name) => this.tests.get(name)!)
    const numbers = new Map<Declared, number>(pairs.map((pair, at) => [pair[side], at]))
    const companions = companionsOf(pairs, suite)
    const turns = turnsOf(suite.declared[side], (each) => {
      const number = numbers.get(each)
      if (number === undefined) return { calls: companions.get(each) ?? 0 }
      return { number, once: this.#mayRepeat(names[number]) ? undefined : 'together' }
    })
    const files = [...new Set(pairs.map((pair) => pair[side].file!))]
    return lookAt(workloads[side], side, { ...how, turns, files, catchImports: false }, this.#options)
  }
}

/**
 * A test that mostly waits may be waiting for a process or a thread. On a shared core that wait would include the
 * other side's work, so the sides take turns.
 */
function onceOf({ base, head }: Pair<Timed>): Once {
  return [base, head].some(({ active, cpu }) => active > 2 * cpu) ? 'in-turn' : 'together'
}
