import { codeOf, type Warning } from '../errors.js'
import { hrtime } from '../io/clock.js'
import type { Profile } from '../profile/model.js'
import { stackCosts } from '../profile/stacks.js'
import type { SamplingOptions } from '../record/options.js'
import { judgeCosts, judgeTimings, type Judged } from '../verdict/timing.js'
import { quietestCore } from './schedules/cores.js'
import type { CompareOptions, Limits, Progress } from './options.js'
import { runPair, type Pair, type Schedule } from './schedules/pair.js'
import {
  alternateBecause,
  chooseSchedule,
  isSteady,
  mayFallBack,
  waitedForEachOther,
} from './schedules/choose.js'
import { runWorkload, type Workload } from './workload.js'

/** Kept back from the budget for finding the cause: this many pairs, but no more than this share. */
const RESERVE = { pairs: 5, share: 0.2 }

/** The runs of one comparison of two commands, and the budget that they share. */
export class Session {
  readonly warnings: Warning[] = []
  /** The pairs behind the verdict. */
  pairs: Pair[] = []
  /** Their profiles, when the verdict is on what only a profile tells. */
  readonly profiles: Pair<Profile>[] = []
  schedule: Schedule = 'alternate'
  readonly #workloads: Pair<Workload>
  readonly #options: CompareOptions & { name: string }
  readonly #limits: Limits
  readonly #started = hrtime()
  #alone!: Pair
  #cpu: number | undefined
  #runsNode = false
  #runCount = 0
  #pairMs = 0
  #judged: Judged | undefined

  constructor(workloads: Pair<Workload>, options: CompareOptions & { name: string }, limits: Limits) {
    this.#workloads = workloads
    this.#options = options
    this.#limits = limits
  }

  /** Runs each side alone. That fills the file cache, finds a broken workload, and shows which schedule suits. */
  async warmUp(): Promise<Pair<Profile>> {
    this.#show('warming up')
    const { event, signal } = this.#options
    const sampling = { ...this.#options, event: event === 'alloc' ? event : 'cpu' } as const
    const options = { sampling, signal, timeout: this.#limits.timeout }
    const base = await runWorkload(this.#workloads.base, options)
    const baseProfile = await base.profile()
    const head = await runWorkload(this.#workloads.head, options)
    const profiles = { base: baseProfile, head: await head.profile() }
    this.#alone = { base, head }
    const { schedule, warning } = chooseSchedule(this.#options, [
      { run: base, profile: profiles.base },
      { run: head, profile: profiles.head },
    ])
    this.schedule = schedule
    this.#runsNode = profiles.head.frames.some(
      (frame) => frame.kind === 'js' || frame.symbol.startsWith('v8::'),
    )
    if (warning) this.warnings.push(warning)
    if (schedule === 'concurrent') this.#cpu = await quietestCore()
    return profiles
  }

  /** Runs pairs until the verdict is clear or the budget is spent. They run unsampled, as they really are. */
  async measure(): Promise<Judged> {
    const byProfile = this.#options.event === 'alloc'
    for (;;) {
      this.#show('measuring')
      const pair = await this.#run(byProfile ? this.#options : undefined).catch((error: unknown) => {
        if (codeOf(error) !== 'workload-failed' || !this.#fallBack('conflict')) throw error
      })
      if (!pair) continue
      this.pairs.push(pair)
      if (byProfile) this.profiles.push(await profilesOf(pair))
      const queued =
        this.pairs.length === 2 && this.pairs.every((each) => waitedForEachOther(each, this.#alone))
      if (queued && this.#fallBack('lock')) continue
      const reserve = byProfile
        ? 0
        : Math.min(RESERVE.pairs * this.#pairMs, RESERVE.share * this.#limits.budget)
      const last = !this.hasTime(reserve)
      this.#judged = this.#judge(last)
      if (last || this.#judged.verdict !== 'inconclusive') return this.#judged
    }
  }

  async sample(event: SamplingOptions['event'], inlining: boolean): Promise<Pair<Profile>> {
    this.#show('finding the cause')
    return profilesOf(await this.#run({ ...this.#options, event }, inlining))
  }

  /** Whether another pair fits in the budget, with this many milliseconds to spare. */
  hasTime(spare = 0): boolean {
    return this.#elapsed() + 1.2 * this.#pairMs + spare <= this.#limits.budget
  }

  async #run(sampling?: SamplingOptions, inlining?: boolean): Promise<Pair> {
    const before = this.#elapsed()
    const pair = await runPair(this.#workloads.base, this.#workloads.head, {
      index: this.#runCount++,
      schedule: this.schedule,
      cpu: this.#cpu,
      sampling,
      inlining,
      steadyJit: this.#runsNode && isSteady(this.#options, this.schedule),
      timeout: this.#limits.timeout,
      signal: this.#options.signal,
      discardStdout: true,
    })
    const took = this.#elapsed() - before
    this.#pairMs = this.#pairMs === 0 ? took : (this.#pairMs + took) / 2
    return pair
  }

  /** Starts over with the sides in turn. */
  #fallBack(reason: 'conflict' | 'lock'): boolean {
    if (!mayFallBack(this.#options, this.schedule)) return false
    this.warnings.push(alternateBecause(reason))
    this.schedule = 'alternate'
    this.#cpu = this.#judged = undefined
    this.pairs = []
    this.#runCount = 0
    return true
  }

  #judge(last: boolean): Judged {
    if (this.profiles.length > 0) {
      const bytes = (profile: Profile): number => stackCosts(profile).totalPeriod
      const observations = this.profiles.map(({ base, head }) => ({ base: bytes(base), head: bytes(head) }))
      return judgeCosts('alloc', observations, this.#limits, last)
    }
    if (this.schedule === 'concurrent') return judgeTimings(this.pairs, this.#limits, last)
    const observations = this.pairs.map(({ base, head }) => ({ base: base.wallTime, head: head.wallTime }))
    return judgeCosts('wall', observations, this.#limits, last)
  }

  #elapsed(): number {
    return Number(hrtime() - this.#started) / 1e6
  }

  #show(phase: Progress['phase']): void {
    const { name, onProgress } = this.#options
    const { ratio, interval } =
      this.pairs.length >= 3 && this.#judged ? this.#judged : ({} as Partial<Judged>)
    const { budget } = this.#limits
    onProgress?.({ name, phase, pairs: this.pairs.length, ratio, interval, elapsed: this.#elapsed(), budget })
  }
}

async function profilesOf({ base, head }: Pair): Promise<Pair<Profile>> {
  return { base: await base.profile(), head: await head.profile() }
}
