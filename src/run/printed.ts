import { HotdiffError } from '../errors.js'
import { MILLISECOND } from '../io/clock.js'
import type { Profile } from '../profile/model.js'
import { viewOf } from '../profile/samplers.js'
import { rewriteProfile } from '../profile/transform.js'
import { resolveSampling } from '../record/options.js'
import { chooseSampler } from '../record/samplers/choose.js'
import type { ProfilePair } from '../verdict/blame/blame.js'
import type { Cost } from '../verdict/paired/timing.js'
import { mean, median } from '../verdict/summary.js'
import type { Inspection } from '../explain/inspection.js'
import type { CompareOptions } from './options.js'
import type { Pair, PairOptions } from './schedules/pair.js'
import type { Pairing } from './schedules/pairing.js'
import type { Benchmark, Description, Source } from './source.js'
import { labelOf, type Run, type Workload } from './workload/workload.js'
import { inspectWhole } from './inspect-whole.js'
import { readingsIn, type Reading } from '../formats/printed/read.js'
import { rootsOf } from './sides.js'

/** A result that a command prints. */
export interface Figure {
  /** What the verdict is called. */
  name: string
  /** As the base printed it alone. */
  alone: Reading
  kind: 'rate' | 'time'
}

/** Results printed this close together were printed after all their work. */
const TOGETHER = 20 * MILLISECOND

/** Benchmarks that a command times itself, read from its output. */
export class Printed implements Source {
  readonly benchmarks: Benchmark[]
  readonly metric = 'printed'
  readonly roots: Pair<string>
  readonly hidesInlined: boolean
  readonly #workloads: Pair<Workload>
  readonly #figures: Map<string, Figure>
  readonly #pairing: Pairing
  readonly #options: CompareOptions
  readonly #pattern: RegExp | undefined
  readonly #ratios = new Map<string, number[]>()
  /** A side that has half the machine prints twice the time. This turns that back into what it prints alone. */
  readonly #scales = new Map<string, number>()
  /** The names whose samples cannot be told from each name's, its own included. */
  readonly #together = new Map<string, string[]>()

  constructor(
    workloads: Pair<Workload>,
    figures: Figure[],
    pairing: Pairing,
    options: CompareOptions,
    pattern?: RegExp,
  ) {
    this.#workloads = workloads
    this.#figures = new Map(figures.map((figure) => [figure.name, figure]))
    this.#pairing = pairing
    this.#options = options
    this.#pattern = pattern
    // A rate halves in a pair, and so its last digit weighs double.
    this.benchmarks = figures.map(({ name, alone }) => ({
      name,
      blur: Math.floor(200 * alone.resolution) / 100,
    }))
    this.roots = rootsOf(workloads, options)
    this.hidesInlined = viewOf(chooseSampler(resolveSampling(options)).name).native
  }

  get lanes(): number {
    return this.#pairing.lanes
  }

  async observe(names: string[], lane: number): Promise<Map<string, Pair<Cost>>> {
    const runs = await this.#run(lane)
    const [olds, news] = [this.#read(runs.base), this.#read(runs.head)]
    const costs = new Map<string, Pair<Cost>>()
    for (const name of names.filter((each) => olds.has(each) && news.has(each))) {
      const figure = this.#figures.get(name)!
      const [alone, base, head] = [figure.alone, olds.get(name)!, news.get(name)!].map(({ value }) =>
        figure.kind === 'rate' ? 1e9 / value : value,
      )
      if (!this.#scales.has(name)) this.#scales.set(name, alone / base)
      const scale = this.#scales.get(name)!
      costs.set(name, { base: { total: scale * base }, head: { total: scale * head } })
      this.#ratios.set(name, [...(this.#ratios.get(name) ?? []), head / base])
    }
    if (costs.size > 0 || this.#ratios.size > 0) return costs
    const label = labelOf(this.#workloads.head)
    throw new HotdiffError(
      'workload-failed',
      `"${label}" printed its results once, and then no more. Try --whole.`,
    )
  }

  recover(error: unknown): boolean {
    this.#scales.clear()
    this.#ratios.clear()
    return this.#pairing.recover(error)
  }

  async sample(names: string[], inlining: boolean): Promise<Map<string, ProfilePair[]>> {
    const lanes = await this.#pairing.inEachLane((lane) =>
      this.#run(lane, { sampling: this.#options, inlining, callLines: true }),
    )
    const sampled = new Map(names.map((name): [string, ProfilePair[]] => [name, []]))
    for (const { base, head } of lanes) {
      for (const name of names) {
        sampled
          .get(name)!
          .push({ base: await this.#before(name, base), head: await this.#before(name, head) })
      }
    }
    return sampled
  }

  async inspect(names: string[], inlining: boolean, timeout: number): Promise<Map<string, Pair<Inspection>>> {
    const how = { inlining, timeout, waits: false }
    const { base, head } = await inspectWhole(this.#workloads, this.#pairing, this.roots, how)
    return new Map(names.map((name) => [name, { base: base.withoutCounts(), head: head.withoutCounts() }]))
  }

  /** In a fixed time the samples are as many on both sides. Only the printed figures say how much was done. */
  sampledRatio(name: string): number {
    return mean((this.#together.get(name) ?? [name]).map((each) => median(this.#ratios.get(each) ?? [1])))
  }

  async describe(): Promise<Description> {
    const { base, head } = this.#workloads
    return {
      method: this.#pairing.schedule,
      sides: { base: { label: labelOf(base) }, head: { label: labelOf(head) } },
      warnings: this.#pairing.warnings,
    }
  }

  /** With the machine to itself, the later side would print better figures for its last benchmarks. */
  #run(lane: number, options: Partial<PairOptions> = {}): Promise<Pair> {
    return this.#pairing.run(this.#workloads, lane, { ...options, keepStdout: true, evenShare: true })
  }

  #read(run: Run): Map<string, Reading> {
    const readings = new Map(readingsIn(run.printed, this.#pattern).map((reading) => [reading.name, reading]))
    const found = [...this.#figures.values()].filter(({ alone }) => readings.has(alone.name))
    return new Map(found.map(({ name, alone }) => [name, readings.get(alone.name)!]))
  }

  /** The samples between a result and the one before it. */
  async #before(name: string, run: Run): Promise<Profile> {
    const [whole, readings] = [await run.profile(), this.#read(run)]
    const end = readings.get(name)?.time ?? Infinity
    const times = [...readings.values()].map(({ time }) => time)
    const start = Math.max(-Infinity, ...times.filter((time) => time < end - TOGETHER))
    this.#together.set(
      name,
      [...readings].flatMap(([other, { time }]) => (time > start && time < end + TOGETHER ? [other] : [])),
    )
    const { time } = whole.samples
    return time ? rewriteProfile(whole, { keep: (row) => time[row] > start && time[row] <= end }) : whole
  }
}
