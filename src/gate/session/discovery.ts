// From two commands to their cases, and to which of those a change reaches.
import { declaredIn, type Catalogue } from '../../discover/catalogue.js'
import { findCases } from '../../discover/find.js'
import { survey } from '../../run/survey.js'
import { codeOf } from '../../errors.js'
import type { Pair, SideName } from '../../model/pair.js'
import type { Change } from '../../model/trace.js'
import { Reach } from '../../plan/reach.js'
import type { CompareOptions } from '../../run/options.js'
import type { Usual } from '../../run/overrun.js'
import type { Surveyed } from '../../run/readers/reader.js'
import type { Workload } from '../../run/workload/workload.js'
import type { EditedFunction } from '../../verdict/result.js'
import { KnownBase } from './known-base.js'
import { requireOwnCode } from './own-code.js'

type Options = CompareOptions & { name: string }

export class Discovery {
  readonly surveyed: Pair<Surveyed>
  readonly #options: Options
  readonly #change: Change | undefined
  readonly #reach: Reach | undefined
  #settled: Catalogue | undefined

  /** Without a change, as for two commands outside git, nothing is traced. */
  static async of(
    workloads: Pair<Workload>,
    options: Options,
    change: Change | undefined,
  ): Promise<Discovery> {
    const look = async (side: SideName, base?: Usual): Promise<Surveyed> => {
      const surveyed = await survey(workloads[side], side, options, change?.trees[side], base)
      if (change) requireOwnCode(surveyed, change)
      return surveyed
    }
    const cache = change && new KnownBase(change, workloads.base, options)
    let head: Surveyed | undefined
    if (cache?.known && !options.all) {
      head = await look('head', cache.known)
      const quick = new Discovery({ base: cache.surveyedLike(head), head }, options, change)
      if (await quick.#settles()) return quick
    }
    const base = await look('base')
    await cache?.keep(base)
    return new Discovery(
      { base, head: head ?? (await look('head', { ...base.run, reports: base.reports })) },
      options,
      change,
    )
  }

  private constructor(surveyed: Pair<Surveyed>, options: Options, change: Change | undefined) {
    const [base, head] = [surveyed.base.trace, surveyed.head.trace]
    this.surveyed = surveyed
    this.#options = options
    this.#change = change
    this.#reach = base && head && new Reach({ base, head }, declaredIn(surveyed), change!.files)
  }

  async catalogue(shortcuts: boolean, runs = true): Promise<Catalogue> {
    const given = { surveyed: this.surveyed, options: this.#options, reach: this.#reach }
    return this.#settled ?? findCases(given, { shortcuts, runs })
  }

  async unmeasured({ unjudged }: Catalogue): Promise<EditedFunction[] | undefined> {
    if (!this.#reach) return undefined
    const { unmeasuredIn } = await import('../../plan/unmeasured.js')
    return unmeasuredIn(this.#reach.sides.head, new Set(unjudged), { ...this.#change!, files: this.#reach.files })
  }

  discard(): void {
    this.surveyed.base.run.discard()
    this.surveyed.head.run.discard()
  }

  /** Whether nothing is reached. Anything else is left to a fresh run of the base. */
  async #settles(): Promise<boolean> {
    const found = await this.catalogue(true, false).catch((error: unknown) => {
      if (codeOf(error) !== 'nothing-to-compare') throw error
    })
    if (found?.failures.length === 0 && found.cases.every(({ unreached }) => unreached)) this.#settled = found
    return this.#settled !== undefined
  }
}
