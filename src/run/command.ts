import { HotdiffError, type Warning } from '../errors.js'
import type { Counters, Profile } from '../profile/model.js'
import { viewOf } from '../profile/samplers.js'
import { stackCosts } from '../profile/stacks.js'
import { resolveSampling } from '../record/options.js'
import type { ProfilePair } from '../verdict/blame/blame.js'
import { startUpAdvice, waitingAdvice } from '../verdict/paired/advice.js'
import type { Cost, Judged } from '../verdict/paired/timing.js'
import type { Comparison } from '../verdict/result.js'
import { median, trimmedMean } from '../verdict/summary.js'
import type { Inspection } from '../explain/inspection.js'
import type { CompareOptions } from './options.js'
import { waitedForEachOther } from './schedules/choose.js'
import type { Pair } from './schedules/pair.js'
import { SHARED_LOCK, type Pairing } from './schedules/pairing.js'
import type { Benchmark, Description, Source } from './source.js'
import { missedWork } from './workload/missed.js'
import { labelOf, type Run, type Workload } from './workload/workload.js'
import { FIXED_TIME, runsForFixedTime } from './fixed-time.js'
import { inspectWhole } from './inspect-whole.js'
import { rootsOf } from './sides.js'

/** How each side ran alone, sampled. */
export interface Alone {
  runs: Pair
  profiles: ProfilePair
}

const LOST_PARALLELISM: Warning = {
  code: 'less-parallel',
  message:
    'The head takes longer for about the same CPU time. Look for work that no longer runs in parallel, or a new wait.',
}

/** A command as one benchmark, whose cost is that of its processes. */
export class WholeCommand implements Source {
  readonly benchmarks: Benchmark[]
  readonly roots: Pair<string>
  readonly hidesInlined: boolean
  readonly #workloads: Pair<Workload>
  readonly #pairing: Pairing
  readonly #alone: Alone
  readonly #options: CompareOptions
  readonly #bytes: boolean
  /** The pairs behind the verdict. */
  #pairs: Pair[] = []

  constructor(
    workloads: Pair<Workload>,
    pairing: Pairing,
    alone: Alone,
    options: CompareOptions & { name: string },
  ) {
    this.#workloads = workloads
    this.#pairing = pairing
    this.#alone = alone
    this.#options = options
    this.#bytes = resolveSampling(options).event === 'alloc'
    this.benchmarks = [{ name: options.name }]
    this.roots = rootsOf(workloads, options)
    this.hidesInlined = hidesInlined(alone.profiles.head)
    if (
      this.#bytes &&
      Math.min(alone.profiles.base.samples.length, alone.profiles.head.samples.length) === 0
    ) {
      const message = `No allocations were seen in "${options.name}". Only Node programs report them.`
      throw new HotdiffError('too-few-samples', message)
    }
  }

  get lanes(): number {
    return this.#pairing.lanes
  }

  get metric(): Comparison['metric'] {
    return this.#bytes ? 'alloc' : this.#pairing.schedule === 'concurrent' ? 'cpu+waiting' : 'wall'
  }

  /** Pairs run unsampled, as they really are, unless the verdict is on what only a profile tells. */
  async observe([name]: string[], lane: number): Promise<Map<string, Pair<Cost>>> {
    const pair = await this.#pairing.run(this.#workloads, lane, {
      sampling: this.#bytes ? this.#options : undefined,
    })
    if (this.#pairing.schedule === 'concurrent') inferWaiting(pair)
    this.#pairs.push(pair)
    const queued =
      this.#pairs.length === 2 && this.#pairs.every((each) => waitedForEachOther(each, this.#alone.runs))
    if (queued && this.#pairing.mayGiveWay) throw SHARED_LOCK
    return new Map([[name, { base: await this.#costOf(pair.base), head: await this.#costOf(pair.head) }]])
  }

  recover(error: unknown): boolean {
    this.#pairs = []
    return this.#pairing.recover(error)
  }

  async sample([name]: string[], inlining: boolean): Promise<Map<string, ProfilePair[]>> {
    const sampling = { ...this.#options, event: this.#sampledEvent() }
    // Naming samples takes a core, so it waits until every lane is done.
    const runs = await this.#pairing.inEachLane((lane) =>
      this.#pairing.run(this.#workloads, lane, { sampling, inlining, callLines: true }),
    )
    const pairs: ProfilePair[] = []
    for (const { base, head } of runs) pairs.push({ base: await base.profile(), head: await head.profile() })
    return new Map([[name, pairs]])
  }

  async inspect(
    [name]: string[],
    inlining: boolean,
    timeout: number,
  ): Promise<Map<string, Pair<Inspection>>> {
    if (this.#bytes || !this.#alone.profiles.head.frames.some(({ kind }) => kind === 'js')) return new Map()
    const how = { inlining, timeout, waits: this.#waitsMore() }
    return new Map([[name, await inspectWhole(this.#workloads, this.#pairing, this.roots, how)]])
  }

  sampledRatio(): number | undefined {
    if (this.#pairing.schedule === 'concurrent' || this.#bytes) return undefined
    const cost = (run: Run): number => run.cpuTime + (this.#sampledEvent() === 'wall' ? run.waitTime : 0)
    return trimmedMean(this.#pairs.map(({ base, head }) => cost(head) / cost(base))).mean
  }

  async describe(_: string, { verdict, metric }: Judged): Promise<Description> {
    const { runs, profiles } = this.#alone
    const heads = this.#pairs.map(({ head }) => head)
    const mayMislead = verdict !== 'slower' && heads.length > 0 && !this.#options.signal?.aborted
    const missed = mayMislead
      ? await missedWork(this.#workloads, this.#alone, this.#pairs, this.#options)
      : undefined
    const isFixed =
      mayMislead &&
      !missed &&
      (await runsForFixedTime(this.#workloads.head, runs.head, heads, this.#pairing, this.#options))
    const side = (which: keyof Pair): Description['sides']['base'] => ({
      label: labelOf(this.#workloads[which]),
      counters: {
        ...sampledCounters(profiles[which]),
        ...typicalCounters(this.#pairs.map((pair) => pair[which])),
      },
    })
    return {
      method: this.#pairing.schedule,
      sides: { base: side('base'), head: side('head') },
      profiles,
      ...(isFixed && { notJudged: FIXED_TIME.reason }),
      ...(missed && { notJudged: missed.reason }),
      warnings: [
        ...(missed ? [missed.warning] : []),
        ...(isFixed ? [FIXED_TIME.warning] : []),
        ...this.#pairing.warnings,
        ...(verdict === 'slower' && this.#waitsMore() ? [waitingAdvice(this.#growth('waitTime'))] : []),
        ...(verdict === 'slower' && this.#lostParallelism() ? [LOST_PARALLELISM] : []),
        ...(metric === 'cpu' ? startUpAdvice(profiles.head, median(heads.map((run) => run.cpuTime))) : []),
      ],
    }
  }

  async #costOf(run: Run): Promise<Cost> {
    if (this.#bytes) return { total: stackCosts(await run.profile()).totalPeriod }
    const { schedule } = this.#pairing
    if (schedule === 'concurrent') return { total: run.cpuTime + run.waitTime, cpu: run.cpuTime }
    return { total: run.wallTime, cpu: schedule === 'sliced' && run.hasCpuTime ? run.cpuTime : undefined }
  }

  #sampledEvent(): CompareOptions['event'] {
    const { event } = resolveSampling(this.#options)
    return event === 'cpu' && this.#waitsMore() ? 'wall' : event
  }

  #growth(time: 'cpuTime' | 'waitTime'): number {
    return trimmedMean(this.#pairs.map(({ base, head }) => head[time] - base[time])).mean
  }

  #lostParallelism(): boolean {
    const grown = (time: 'cpuTime' | 'wallTime'): number =>
      trimmedMean(this.#pairs.map(({ base, head }) => Math.log(head[time] / base[time]))).mean
    return (
      this.#pairing.schedule === 'sliced' && !this.#waitsMore() && grown('cpuTime') < grown('wallTime') / 3
    )
  }

  #waitsMore(): boolean {
    return this.#growth('waitTime') > Math.abs(this.#growth('cpuTime'))
  }
}

/** Where waiting cannot be watched, it is at least the time in which neither side had the core. */
function inferWaiting({ base, head }: Pair): void {
  for (const run of [base, head]) {
    if (!run.hasWaitTime) run.waitTime = Math.max(0, run.wallTime - base.cpuTime - head.cpuTime)
  }
}

/** V8's own profiler sees through inlining. */
function hidesInlined({ info, frames }: Profile): boolean {
  return viewOf(info.sampler).native && frames.some((frame) => frame.kind === 'js')
}

/** The counters that only a sampled run has. */
function sampledCounters(profile: Profile): Counters {
  const { counters = {} } = profile.info
  const names = (['gcTime', 'instructions', 'cycles'] as const).filter((name) => name in counters)
  return stackCosts(profile).totalCount > 0
    ? Object.fromEntries(names.map((name) => [name, counters[name]!]))
    : {}
}

function typicalCounters(runs: Run[]): Counters {
  const names = Object.keys(runs[0]?.counters ?? {}) as (keyof Counters)[]
  return Object.fromEntries(names.map((name) => [name, median(runs.map((run) => run.counters[name] ?? 0))]))
}
