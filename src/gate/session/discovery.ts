// Finds the cases of two commands, and which of them a change reaches. It skips a survey whose outcome is already known.
import { declaredIn, hasTests, type Catalogue } from '../../discover/catalogue.js'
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
import { copyOf, type Comparison, type EditedFunction } from '../../verdict/result.js'
import { KnownBase } from './known-base.js'
import type { Saves } from './saves.js'
import { Surveys } from './surveys.js'

type Options = CompareOptions & { name: string; saves?: Saves }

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
    const alike = (base: Surveyed): Discovery => {
      // The head would run exactly as the base did, so the base's survey stands for both.
      const both = onBoth((side) => ({ ...base, workload: { ...workloads[side], root: base.trace!.tree } }))
      return new Discovery(both, options, { ...change, files: [] })
    }
    if (options.saves) {
      const base = await options.saves.base(change, () => surveys.base())
      if (base.trace && change.files.length === 0 && !options.all) return alike(base)
      return new Discovery({ base, head: await surveys.head(base) }, options, change)
    }
    const cache = new KnownBase(change, workloads.base, options)
    const known = options.all ? undefined : cache.surveyed

    if (!options.all && mayBeInert(change)) {
      const base = known ?? (await surveys.base())
      if (base.trace && isOnlyTests(base) && isInert(change, base.trace)) {
        if (!known) await cache.keep(base)
        return alike(base)
      }
    }
    const areTests = known !== undefined && hasTests(known)
    if (known && !(areTests && surveys.mayOverlap)) {
      const head = await surveys.head(known)
      const base = { ...known, run: { ...head.run, printed: known.run.printed } }
      const quick = new Discovery({ base, head }, options, change)
      if (await quick.#reachesNothing()) return quick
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

  /** Under `--watch`: the results of the previous save, for the cases that no edit since then reaches. */
  async carried({ cases }: Catalogue): Promise<Map<string, Comparison>> {
    const last = this.#options.saves?.last
    if (!last || !this.#reach?.files.length || this.#options.all) return new Map()
    if (!cases.some(({ id, unreached }) => !unreached && last.results.has(id))) return new Map()
    if (last.files.length === 0) return new Map([...last.results].map(([id, result]) => [id, copyOf(result)]))
    const { head } = this.surveyed
    const base = { ...last.head, run: { ...head.run, printed: last.head.run.printed } }
    const since = new Discovery({ base, head }, this.#options, { ...this.#change!, files: last.files })
    const kept = ((await since.#catalogueWithoutRuns())?.cases ?? []).filter(
      ({ id, unreached }) => unreached && last.results.has(id),
    )
    return new Map(kept.map(({ id }) => [id, copyOf(last.results.get(id)!)]))
  }

  discard(): void {
    this.surveyed.base.run.discard()
    this.surveyed.head.run.discard()
  }

  /** Whether the change reaches no case. If it reaches one, the cached survey is not enough and the base must run again. */
  async #reachesNothing(): Promise<boolean> {
    const found = await this.#catalogueWithoutRuns()
    if (found?.failures.length === 0 && found.cases.every(({ unreached }) => unreached)) this.#settled = found
    return this.#settled !== undefined
  }

  #catalogueWithoutRuns(): Promise<Catalogue | undefined> {
    return this.catalogue(true, false).catch((error: unknown) => {
      if (codeOf(error) !== 'nothing-to-compare') throw error
      return undefined
    })
  }
}

/** The survey sees everything that a test does. It calls a benchmark only briefly, so it may miss some of that code. */
function isOnlyTests({ reports, run }: Surveyed): boolean {
  const declared = declaredOf(reports)
  const printsResults = figuresIn(run.printed).some(({ stated }) => stated)
  return declared.length > 0 && declared.every(({ titles }) => titles) && !printsResults
}
