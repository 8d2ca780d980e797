// The first run of each side, in as little time as what is known allows.
import { codeOf } from '../../errors.js'
import type { Pair, SideName } from '../../model/pair.js'
import { ofType } from '../../model/protocol.js'
import type { Change } from '../../model/trace.js'
import type { CompareOptions } from '../../run/options.js'
import type { Usual } from '../../run/overrun.js'
import type { Surveyed } from '../../run/readers/reader.js'
import { survey } from '../../run/survey.js'
import type { Workload } from '../../run/workload/workload.js'
import { requireOwnCode } from './own-code.js'

export function hasTests({ reports }: Pick<Surveyed, 'reports'>): boolean {
  return ofType(reports, 'timed', 'failure').some(({ titles }) => titles)
}

export class Surveys {
  readonly #workloads: Pair<Workload>
  readonly #options: CompareOptions
  readonly #change: Change | undefined

  /** Without a change, as for two commands outside git, nothing is traced. */
  constructor(workloads: Pair<Workload>, options: CompareOptions, change: Change | undefined) {
    this.#workloads = workloads
    this.#options = options
    this.#change = change
  }

  /** Whether the sides of a test suite may be surveyed at once. Their times there only help to choose. */
  get mayOverlap(): boolean {
    const { jobs, schedule, only } = this.#options
    return (
      this.#change !== undefined &&
      !this.#workloads.head.home &&
      jobs !== 1 &&
      !only &&
      schedule !== 'alternate'
    )
  }

  /** `usual` is how the base ran. `onTests` is told as soon as the command proves to run tests. */
  async of(
    side: SideName,
    usual?: Usual,
    onTests?: () => void,
    isOfTests = usual && hasTests(usual),
  ): Promise<Surveyed> {
    // Only a whole command's pairs are held against its survey.
    const options = isOfTests ? { ...this.#options, steadyJit: false } : this.#options
    const tree = this.#change?.trees[side]
    const surveyed = await survey(this.#workloads[side], side, options, { tree, base: usual, onTests })
    if (this.#change) requireOwnCode(surveyed, this.#change)
    return surveyed
  }

  /** The base and then the head, which starts beside it if that runs tests. `areTests` if that is known. */
  async ofBoth(areTests: boolean): Promise<Pair<Surveyed>> {
    let early: Promise<Surveyed> | undefined
    const startHead = (): unknown => (early ??= this.of('head', undefined, undefined, true)).catch(() => {})
    if (areTests && this.mayOverlap) startHead()
    const first = this.of('base', undefined, this.mayOverlap ? startHead : undefined, areTests)
    await Promise.allSettled([first])
    if (early) {
      const outcomes = await Promise.allSettled([first, early])
      const [base, head] = outcomes.map((outcome) => {
        if (outcome.status === 'fulfilled') return outcome.value
        if (codeOf(outcome.reason) !== 'workload-failed') throw outcome.reason
        return undefined
      })
      if (base && head && isClean(base) && isClean(head)) return { base, head }
      // The sides may have been in each other's way.
      for (const each of [base, head]) each?.run.discard()
    }
    const base = await (early ? this.of('base', undefined, undefined, true) : first)
    return { base, head: await this.of('head', usualOf(base)) }
  }
}

export function usualOf({ run, reports }: Surveyed): Usual {
  return { ...run, reports }
}

function isClean({ run, warnings }: Surveyed): boolean {
  return !run.failure && !warnings.some(({ code }) => code === 'not-traced')
}
