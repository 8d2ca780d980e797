import { HotdiffError, type Warning } from '../errors.js'
import type { Case, Probes, Problem, Reading, Runner } from '../model/case.js'
import { onBoth, onEach, type Pair } from '../model/pair.js'
import { countsIn, inspectWith } from './counts.js'
import type { CompareOptions } from './options.js'
import type { Ran, Reader } from './readers/reader.js'
import type { Pairing } from './schedules/pairing.js'
import { SideFolder } from './sides.js'
import { labelOf, type Workload } from './workload/workload.js'

/** Runs the cases of one command in pairs of fresh processes, whatever their kind. */
export class ProcessRunner implements Runner {
  readonly labels: Pair<string>
  readonly roots: Pair<string>
  readonly #workloads: Pair<Workload>
  readonly #pairing: Pairing
  readonly #reader: Reader
  readonly #options: CompareOptions
  readonly #seen = new Set<Case>()
  readonly #audit: NonNullable<Runner['audit']>
  #audited: Promise<Problem | undefined> | undefined

  /** `audit` replaces the reader's audit with that of another runner, whose result also applies to these cases. */
  constructor(
    workloads: Pair<Workload>,
    pairing: Pairing,
    reader: Reader,
    options: CompareOptions,
    audit?: Runner['audit'],
  ) {
    this.#audit = audit ?? (async () => reader.audit?.())
    this.#workloads = workloads
    this.#pairing = pairing
    this.#reader = reader
    this.#options = options
    this.labels = onBoth((side) => labelOf(workloads[side]))
    this.roots = rootsOf(workloads, options)
  }

  get method(): Runner['method'] {
    return this.#pairing.schedule
  }

  get clock(): Runner['clock'] {
    return this.#reader.clock
  }

  get hidesInlined(): boolean {
    return this.#reader.hidesInlined
  }

  async pair(cases: Case[], probes: Probes): Promise<Pair<Reading>[]> {
    const folders = Array.from(
      { length: probes.counts || probes.untimed ? 1 : this.#pairing.lanes },
      () => new SideFolder(),
    )
    const pairs: Pair<Reading>[] = []
    try {
      const spotChecks = [...(probes.spotCheck ?? [])]
      // The long runs are spread over the lanes. If there are more lanes, the spare ones repeat a long run rather
      // than idle.
      const sharers = Math.min(spotChecks.length, folders.length)
      const lanes = folders.map((folder, lane) => {
        const spotCheck = new Map(spotChecks.filter((_, at) => at % sharers === lane % sharers))
        return this.#run(cases, { ...probes, spotCheck }, folder, lane)
      })
      // If one lane fails, the others still finish and clean up. Resolving samples to names uses a core, so it waits
      // for all lanes too.
      await Promise.allSettled(lanes)
      for (const [lane, ran] of (await Promise.all(lanes)).entries()) {
        const counts =
          probes.counts &&
          (await onEach((side) => countsIn(ran[side].reports, folders[lane].logsOf(side), this.roots[side])))
        for (const pair of await this.#reader.read(ran, cases, probes))
          pairs.push(onBoth((side) => ({ ...pair[side], counts: counts?.[side](pair[side].number) })))
      }
    } finally {
      // Each is removed even if another throws.
      await Promise.all(folders.map(async (folder) => folder.remove()))
    }
    for (const { head } of pairs) this.#seen.add(head.case)
    if (cases.some((each) => this.#seen.has(each) || this.#reader.excuses?.(each))) return pairs
    const did = cases[0].kind === 'printed' ? 'printed its results' : 'ran its benchmarks'
    throw new HotdiffError(
      'workload-failed',
      `"${this.labels.head}" ${did} once, and then no more. Try --whole.`,
    )
  }

  giveWay(error: unknown): boolean {
    if (!this.#reader.giveWay?.(error) && !this.#pairing.giveWay(error)) return false
    this.#seen.clear()
    this.#reader.forget?.()
    return true
  }

  audit(): Promise<Problem | undefined> {
    return (this.#audited ??= this.#audit())
  }

  warnings(): Warning[] {
    return [...this.#pairing.warnings, ...(this.#reader.warnings ?? [])]
  }

  async #run(cases: Case[], probes: Probes, folder: SideFolder, lane: number): Promise<Pair<Ran>> {
    const { counts, samples, inlining, untimed } = probes
    // A whole command is timed without the agent, so its memory is read only in untimed pairs.
    const memory = untimed || cases.some(({ kind }) => kind === 'call') ? probes.memory : undefined
    const inspect = counts && inspectWith(inlining ?? true, counts.waits)
    const assigned = onBoth((side) => {
      const job = this.#reader.jobOf(side, cases, probes) ?? ((inspect ?? memory) && 'whole')
      return job
        ? folder.assign(this.#workloads[side], side, job, { inspect, memory })
        : this.#workloads[side]
    })
    const runs = await this.#pairing.run(assigned, lane, {
      ...(samples && { sampling: { ...this.#options, event: samples }, inlining, callLines: true }),
      ...(counts && { timeout: counts.timeout }),
      ...((counts || untimed) && { schedule: this.#pairing.untimed }),
      ...this.#reader.optionsOf(probes),
      onEnd: (side) => folder.leave(side),
    })
    return onBoth((side) => ({ run: runs[side], reports: folder.reportsOf(side) }))
  }
}

/** The folder that each side's file names are relative to. */
export function rootsOf(workloads: Pair<Workload>, options: { root?: string }): Pair<string> {
  return onBoth((side) => workloads[side].root ?? options.root ?? workloads[side].cwd ?? '.')
}
