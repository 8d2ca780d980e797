// Runs the survey of each side: its first run, which finds the benchmarks and traces what they reach.
import { hasTests } from '../../discover/catalogue.js'
import { codeOf } from '../../errors.js'
import type { Pair, SideName } from '../../model/pair.js'
import type { Change } from '../../model/trace.js'
import type { CompareOptions } from '../../run/options.js'
import type { Surveyed } from '../../run/readers/reader.js'
import { survey, type SurveySetting } from '../../run/survey.js'
import { mayRunTogether } from '../../run/workload/settings.js'
import type { Workload } from '../../run/workload/workload.js'
import { requireOwnCode } from './own-code.js'

/** Each side is surveyed at most once, however often it is asked for. */
export class Surveys {
  readonly #workloads: Pair<Workload>
  readonly #options: CompareOptions
  readonly #change: Change | undefined
  #done: Partial<Pair<Surveyed>> = {}

  /** Without a change, as for two commands outside git, nothing is traced. */
  constructor(workloads: Pair<Workload>, options: CompareOptions, change: Change | undefined) {
    this.#workloads = workloads
    this.#options = options
    this.#change = change
  }

  /** Whether the sides of a test suite may be surveyed at once. That adds noise, but these times are only used to choose tests. */
  get mayOverlap(): boolean {
    return this.#change !== undefined && !this.#options.only && mayRunTogether(this.#workloads, this.#options)
  }

  async base(): Promise<Surveyed> {
    return (this.#done.base ??= await this.#run('base', false))
  }

  /** The head is stopped if it takes far longer than the base. */
  async head(base: Surveyed): Promise<Surveyed> {
    const usual = { ...base.run, reports: base.reports }
    return (this.#done.head ??= await this.#run('head', hasTests(base), { base: usual }))
  }

  /** `areTests` is true if the command is already known to run tests. */
  async both(areTests: boolean): Promise<Pair<Surveyed>> {
    if (this.mayOverlap && !this.#done.base && !this.#done.head) await this.#overlap(areTests)
    const base = await this.base()
    return { base, head: await this.head(base) }
  }

  /** Starts the head beside the base, as soon as the base turns out to run tests. */
  async #overlap(areTests: boolean): Promise<void> {
    let early: Promise<Surveyed> | undefined
    const onTests = (): unknown => Promise.allSettled([(early ??= this.#run('head', true))])
    if (areTests) onTests()
    const first = this.#run('base', areTests, { onTests })
    await Promise.allSettled([first])
    if (!early) return void (this.#done.base = await first)
    const [base, head] = (await Promise.allSettled([first, early])).map((outcome) => {
      if (outcome.status === 'fulfilled') return outcome.value
      if (codeOf(outcome.reason) !== 'workload-failed') throw outcome.reason
      return undefined
    })
    // A failure may only mean that the sides were in each other's way, so both then run again.
    if (base && head && isClean(base) && isClean(head)) this.#done = { base, head }
    else for (const each of [base, head]) each?.run.discard()
  }

  async #run(side: SideName, areTests: boolean, setting: SurveySetting = {}): Promise<Surveyed> {
    // The steady JIT matters only for a whole command, whose pairs are compared with its survey.
    const options = areTests ? { ...this.#options, steadyJit: false } : this.#options
    const surveyed = await survey(this.#workloads[side], side, options, {
      ...setting,
      tree: this.#change?.trees[side],
    })
    if (this.#change) requireOwnCode(surveyed, this.#change)
    return surveyed
  }
}

function isClean({ run, warnings }: Surveyed): boolean {
  return !run.failure && !warnings.some(({ code }) => code === 'not-traced')
}
