// From two commands to their cases, and to which of those a change reaches.
import { declaredIn, type Catalogue } from '../../discover/catalogue.js'
import { findCases } from '../../discover/find.js'
import { codeOf } from '../../errors.js'
import { figuresIn } from '../../formats/printed/read.js'
import { onBoth, type Pair } from '../../model/pair.js'
import { declaredOf } from '../../model/protocol.js'
import type { Change } from '../../model/trace.js'
import { isInert, mayBeInert } from '../../plan/inert.js'
import { Reach } from '../../plan/reach.js'
import type { CompareOptions } from '../../run/options.js'
import type { Surveyed } from '../../run/readers/reader.js'
import type { Workload } from '../../run/workload/workload.js'
import type { EditedFunction } from '../../verdict/result.js'
import { KnownBase } from './known-base.js'
import { hasTests, Surveys } from './surveys.js'

type Options = CompareOptions & { name: string }

export class Discovery {
  readonly surveyed: Pair<Surveyed>
  readonly #options: Options
  readonly #change: Change | undefined
  readonly #reach: Reach | undefined
  #settled: Catalogue | undefined

  static async of(
    workloads: Pair<Workload>,
    options: Options,
    change: Change | undefined,
  ): Promise<Discovery> {
    const surveys = new Surveys(workloads, options, change)
    if (!change) return new Discovery(await surveys.both(false), options, change)
    const cache = new KnownBase(change, workloads.base, options)
    const known = options.all ? undefined : cache.surveyed

    if (!options.all && mayBeInert(change)) {
      const base = known ?? (await surveys.base())
      if (base.trace && isOnlyTests(base) && isInert(change, base.trace)) {
        if (!known) await cache.keep(base)
        // The head would run just as the base did, wherever that was checked out.
        const alike = onBoth((side) => ({
          ...base,
          workload: { ...workloads[side], root: base.trace!.tree },
        }))
        return new Discovery(alike, options, { ...change, files: [] })
      }
    }
    const areTests = known !== undefined && hasTests(known)
    if (known && !(areTests && surveys.mayOverlap)) {
      const head = await surveys.head(known)
      const base = { ...known, run: { ...head.run, printed: known.run.printed } }
      const quick = new Discovery({ base, head }, options, change)
      if (await quick.#settles()) return quick
    }
    const surveyed = await surveys.both(areTests)
    await cache.keep(surveyed.base)
    return new Discovery(surveyed, options, change)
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
    return unmeasuredIn(this.#reach.sides.head, new Set(unjudged), {
      ...this.#change!,
      files: this.#reach.files,
    })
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

/** A test's one run is all its work, which is not so for a benchmark or a figure. */
function isOnlyTests({ reports, run }: Surveyed): boolean {
  const declared = declaredOf(reports)
  const printsResults = figuresIn(run.printed).some(({ stated }) => stated)
  return declared.length > 0 && declared.every(({ titles }) => titles) && !printsResults
}
