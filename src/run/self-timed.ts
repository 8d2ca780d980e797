import { HotdiffError, type Warning } from '../errors.js'
import { MILLISECOND } from '../io/clock.js'
import { viewOf } from '../profile/samplers.js'
import { stackCosts } from '../profile/stacks.js'
import { resolveSampling, type Sampling } from '../record/options.js'
import { chooseSampler } from '../record/samplers/choose.js'
import { builtModule, settingsFor } from '../record/samplers/v8/settings.js'
import type { ProfilePair } from '../verdict/blame/blame.js'
import { FEWEST_PAIRS, SINGLE_TIMING } from '../verdict/constants.js'
import type { Cost, Judged } from '../verdict/paired/timing.js'
import type { Comparison } from '../verdict/result.js'
import { sum } from '../verdict/summary.js'
import { inspectWith, readInspections, type Inspection } from '../explain/inspection.js'
import type { CompareOptions } from './options.js'
import type { Pair, PairOptions } from './schedules/pair.js'
import type { Pairing } from './schedules/pairing.js'
import { placeOf, type Failure, type Plan, type SideName, type Timed } from '../model/protocol.js'
import type { Benchmark, Description, Source } from './source.js'
import { labelOf, type Workload } from './workload/workload.js'
import { ofType, rootsOf, SideFolder } from './sides.js'
import { threw } from '../discover/survey.js'
import { profilesOf, type Ran } from './timed-profiles.js'

/** What one command, or one process of it, has to measure. */
export interface Part {
  workloads: Pair<Workload>
  /** All that it declared in the survey, in order. */
  declared: Pair<(Timed | Failure)[]>
  /** Those to judge, by name. */
  benchmarks: Map<string, Pair<Timed>>
}

/**
 * How long each benchmark is measured for. Costs differ far more between processes than within one, so it
 * is short, unless starting the process is most of the time anyway. Suspects take a few hundred samples.
 */
const WINDOW = {
  least: 36 * MILLISECOND,
  repeated: 100 * MILLISECOND,
  most: 200 * MILLISECOND,
  shareOfStart: 0.5,
  sampled: 250 * MILLISECOND,
}
/**
 * Starting vitest costs more than starting one of its workers. So a run for a lone function asks for several
 * workers in turn, each one observation: as many as give all lanes the pairs that are usually needed.
 */
const REPEATED_FOR = { verdict: 8, suspects: 4, most: 4 }
const SHARING = { concurrent: 'core', sliced: 'turns', alternate: 'none' } as const

/** Benchmarks and tests that are timed inside the command's own processes, so that start-up is left out. */
export class SelfTimed implements Source {
  readonly benchmarks: Benchmark[]
  readonly metric: Comparison['metric']
  readonly roots: Pair<string>
  readonly hidesInlined: boolean
  readonly #part: Part
  readonly #pairing: Pairing
  readonly #options: CompareOptions
  readonly #sampling: Sampling
  /** A benchmark's number is its place here. */
  readonly #names: string[]
  /** For each name, counts of pairs: in all, in which each side was an empty call, and in which the head waited. */
  readonly #seen = new Map<string, { pairs: number; base: number; head: number; waited: number }>()
  /** Nanoseconds of a run that are not benchmarks. */
  #startUp = 0
  /** For each lane, the pairs of its last run that have not been observed yet. */
  #spare: Pair<Ran>[][] = []

  constructor(part: Part, pairing: Pairing, options: CompareOptions) {
    this.#part = part
    this.#pairing = pairing
    this.#options = options
    this.#sampling = resolveSampling(options)
    this.#names = [...part.benchmarks.keys()]
    this.benchmarks = [...part.benchmarks].map(([name, { base }]) => ({
      name,
      blur: base.repeated ? 0 : Math.ceil((100 * SINGLE_TIMING.blur) / base.active) / 100,
    }))
    const bytes = this.#sampling.event === 'alloc'
    this.metric = bytes ? 'alloc' : process.platform === 'linux' ? 'cpu+waiting' : 'wall'
    this.roots = rootsOf(part.workloads, options)
    this.hidesInlined = bytes || viewOf(chooseSampler(this.#sampling).name).native
  }

  get lanes(): number {
    return this.#pairing.lanes
  }

  async observe(names: string[], lane: number): Promise<Map<string, Pair<Cost>>> {
    const spare = (this.#spare[lane] ??= [])
    if (spare.length === 0) {
      const repeats = this.#repeats(REPEATED_FOR.verdict)
      const least = repeats > 1 ? WINDOW.repeated : WINDOW.least
      const window = Math.min(
        WINDOW.most,
        Math.max(least, (WINDOW.shareOfStart * this.#startUp) / names.length),
      )
      spare.push(...(await this.#run(names, lane, window, repeats)))
      const spent = sum(spare.flatMap(({ head }) => [...head.timed.values()].map((timed) => timed.spent)))
      this.#startUp = (spare[0].head.run.cpuTime - spent) / spare.length
    }
    const ran = spare.shift()!
    const profiles = this.metric === 'alloc' ? await this.#profilesOf(ran) : undefined
    const costs = new Map<string, Pair<Cost>>()
    for (const name of names) {
      const [base, head] = [ran.base.timed.get(name), ran.head.timed.get(name)]
      if (!base || !head) continue
      const total = (timed: Timed, side: SideName): number =>
        (profiles ? stackCosts(profiles.get(name)![side]).totalPeriod : timed.active) / timed.calls
      costs.set(name, { base: { total: total(base, 'base') }, head: { total: total(head, 'head') } })
      this.#note(name, base, head)
    }
    if (costs.size > 0 || names.every((name) => this.#seen.has(name))) return costs
    const label = labelOf(this.#part.workloads.head)
    throw new HotdiffError(
      'workload-failed',
      `"${label}" ran its benchmarks once, and then no more. Try --whole.`,
    )
  }

  recover(error: unknown): boolean {
    this.#seen.clear()
    this.#spare = []
    return this.#pairing.recover(error)
  }

  /** What differs between two empty calls is how V8 happened to lay them out. */
  review(name: string, judged: Judged): Judged & { final?: boolean } {
    if (!this.#isEmpty(name, 'base') || !this.#isEmpty(name, 'head')) return judged
    return { ...judged, verdict: 'inconclusive', final: judged.observations.length >= FEWEST_PAIRS }
  }

  async sample(names: string[], inlining: boolean): Promise<Map<string, ProfilePair[]>> {
    // Only the wall clock shows where a benchmark waits.
    const waits = (name: string): boolean => this.#mostly(name, 'waited') && this.#sampling.event === 'cpu'
    const sampled = new Map(names.map((name): [string, ProfilePair[]] => [name, []]))
    for (const group of [names.filter((name) => !waits(name)), names.filter(waits)]) {
      if (group.length === 0) continue
      const event = waits(group[0]) ? 'wall' : this.#sampling.event
      const options =
        event === 'alloc'
          ? { inlining }
          : { sampling: { ...this.#options, event }, inlining, callLines: true }
      const repeats = this.#repeats(REPEATED_FOR.suspects)
      const lanes = await this.#pairing.inEachLane((lane) =>
        this.#run(group, lane, WINDOW.sampled, repeats, options),
      )
      for (const ran of lanes.flat())
        for (const [name, pair] of await this.#profilesOf(ran)) sampled.get(name)!.push(pair)
    }
    return sampled
  }

  async inspect(names: string[], inlining: boolean, timeout: number): Promise<Map<string, Pair<Inspection>>> {
    if (this.metric === 'alloc') return new Map()
    const inspect = inspectWith(
      inlining,
      names.some((name) => this.#mostly(name, 'waited')),
    )
    const folder = new SideFolder()
    const told = (side: SideName): Workload =>
      folder.assign(this.#part.workloads[side], side, this.#plan(side, names, WINDOW.repeated, {}), {
        inspect,
      })
    try {
      const onEnd = (side: SideName): void => folder.leave(side)
      await this.#pairing.run({ base: told('base'), head: told('head') }, 0, { timeout, onEnd })
      const base = await readInspections(folder, 'base', this.roots.base)
      const head = await readInspections(folder, 'head', this.roots.head)
      const numberOf = (name: string): number => this.#names.indexOf(name)
      return new Map(names.map((name) => [name, { base: base(numberOf(name)), head: head(numberOf(name)) }]))
    } finally {
      folder.remove()
    }
  }

  async describe(name: string, { verdict }: Judged): Promise<Description> {
    const { workloads, benchmarks } = this.#part
    const { harness, repeated } = benchmarks.get(name)!.head
    const empty = (['base', 'head'] as const).filter((side) => this.#isEmpty(name, side))
    // A lone benchmark's report has a flame graph whatever the verdict, as a command's has.
    const wantsProfiles = name === '' && verdict !== 'slower' && !this.#options.signal?.aborted
    return {
      method: this.#pairing.schedule,
      harness,
      ...(repeated && { perCall: true }),
      ...(empty.length === 2 && { notJudged: 'It costs no more than an empty call.' }),
      sides: { base: { label: labelOf(workloads.base) }, head: { label: labelOf(workloads.head) } },
      warnings: [...(empty.length > 0 ? [optimisedAway(empty)] : []), ...this.#pairing.warnings],
      profiles: wantsProfiles ? (await this.sample([name], true)).get(name)![0] : undefined,
    }
  }

  #repeats(pairs: number): number {
    const [{ head }] = this.#part.benchmarks.values()
    const isLone = this.#options.only?.length === 1 && head.repeated && head.file !== undefined
    return isLone ? Math.min(REPEATED_FOR.most, Math.ceil(pairs / this.lanes)) : 1
  }

  /** Gives a pair for each repeat that the runner could make, and at least one. */
  async #run(
    names: string[],
    lane: number,
    window: number,
    repeats: number,
    options: Partial<PairOptions> = {},
  ): Promise<Pair<Ran>[]> {
    const stride = this.#names.length
    const folder = new SideFolder()
    const { workloads } = this.#part
    const told = (side: SideName): Workload =>
      folder.assign(workloads[side], side, {
        ...this.#plan(side, names, window, options),
        ...(repeats > 1 && { repeats: { count: repeats, stride } }),
      })
    try {
      const runs = await this.#pairing.run({ base: told('base'), head: told('head') }, lane, {
        ...options,
        onEnd: (side) => folder.leave(side),
      })
      const read = (side: SideName): Ran[] => {
        const reports = folder.reportsOf(side)
        const [failure] = ofType(reports, 'failure')
        if (failure) throw threw(failure, workloads[side])
        const maps = Object.assign({}, ...ofType(reports, 'maps').map(({ maps }) => maps)) as Ran['maps']
        const all = Array.from({ length: repeats }, (): Ran => ({ run: runs[side], timed: new Map(), maps }))
        for (const timed of ofType(reports, 'timed'))
          all[Math.floor(timed.number! / stride)]?.timed.set(this.#names[timed.number! % stride], timed)
        return all
      }
      const [bases, heads] = [read('base'), read('head')]
      return bases
        .map((base, at) => ({ base, head: heads[at] }))
        .filter(({ head }, at) => at === 0 || head.timed.size > 0)
    } finally {
      folder.remove()
    }
  }

  #plan(side: SideName, names: string[], window: number, { sampling, inlining }: Partial<PairOptions>): Plan {
    const { benchmarks, declared } = this.#part
    const numbers = new Map<unknown, number>(
      names.map((name) => [benchmarks.get(name)![side], this.#names.indexOf(name)]),
    )
    const wanted: Plan['wanted'] = {}
    for (const each of declared[side]) (wanted[placeOf(each)] ??= []).push(numbers.get(each) ?? null)
    return {
      wanted,
      files: [...new Set(names.flatMap((name) => benchmarks.get(name)![side].file ?? []))],
      catchImports: declared[side].some((each) => 'imported' in each && each.imported),
      sharing: SHARING[this.#pairing.schedule],
      window,
      sampled: sampling !== undefined,
      heap:
        this.metric === 'alloc'
          ? { hub: builtModule('hub'), settings: settingsFor(this.#sampling), inlining }
          : undefined,
    }
  }

  async #profilesOf({ base, head }: Pair<Ran>): Promise<Map<string, ProfilePair>> {
    const olds = await profilesOf(base, { ...this.#sampling, root: this.roots.base })
    const news = await profilesOf(head, { ...this.#sampling, root: this.roots.head })
    return new Map(
      [...news].flatMap(([name, profile]) =>
        olds.has(name) ? [[name, { base: olds.get(name)!, head: profile }]] : [],
      ),
    )
  }

  #note(name: string, base: Timed, head: Timed): void {
    const seen = this.#seen.get(name) ?? { pairs: 0, base: 0, head: 0, waited: 0 }
    const [added, addedCpu] = (['active', 'cpu'] as const).map(
      (time) => head[time] / head.calls - base[time] / base.calls,
    )
    this.#seen.set(name, {
      pairs: seen.pairs + 1,
      base: seen.base + Number(base.empty === true),
      head: seen.head + Number(head.empty === true),
      waited: seen.waited + Number(added - addedCpu > Math.abs(addedCpu)),
    })
  }

  #isEmpty(name: string, side: SideName): boolean {
    return this.metric !== 'alloc' && this.#mostly(name, side)
  }

  #mostly(name: string, count: SideName | 'waited'): boolean {
    const seen = this.#seen.get(name)
    return seen !== undefined && 2 * seen[count] >= seen.pairs
  }
}

function optimisedAway(sides: SideName[]): Warning {
  const where = sides.length === 2 ? '' : `In the ${sides[0] === 'base' ? 'old' : 'new'} code, `
  const message = `${where}${where ? 'it' : 'It'} costs no more than an empty call, so its work was probably optimised away. Return its result, or store it outside the benchmark.`
  return { code: 'optimised-away', message }
}
