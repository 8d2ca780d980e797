import { Caller, joinStints, type Stint, type Subject } from '../agent/calls/caller.js'
import { sampleStints } from '../agent/calls/stint-profiles.js'
import { threadTimes, turnEventLoop } from '../agent/calls/thread-clock.js'
import { withoutInlining } from '../agent/calls/without-inlining.js'
import type { Warning } from '../errors.js'
import { MILLISECOND, now } from '../io/clock.js'
import type { Case, Probes, Reading, Runner } from '../model/case.js'
import { metricOf } from '../model/metric.js'
import { onBoth, SIDES, type Pair } from '../model/pair.js'
import type { Profile } from '../profile/model.js'
import { stackCosts } from '../profile/stacks.js'
import { resolveSampling } from '../record/options.js'
import type { SamplerOptions } from '../record/region.js'
import { resolveLimits, type CompareOptions } from './options.js'

type Options = CompareOptions & SamplerOptions

/** One side's turn is short, so that both meet the same machine. */
const TURN = 3 * MILLISECOND
/** A pair is long, so that it holds its share of collections and other occasional costs. */
const PAIR = 50 * MILLISECOND
const LONGEST_WARM_UP = 600 * MILLISECOND
const LONGEST_BLAME = 1200 * MILLISECOND
const SAMPLED_PAIRS = 6

const NO_STEADY_JIT: Warning = {
  code: 'no-steady-jit',
  message:
    'The JIT was not steadied, since that must be done before Node starts. Give compare() two module paths instead.',
}

/** Runs two functions in turn on this thread, since a closure cannot be moved to a fresh process. */
export class ThreadRunner implements Runner {
  readonly method = 'in-process'
  readonly clock: Runner['clock'] = threadTimes().queued === undefined ? 'wall' : 'cpu+waiting'
  readonly labels: Pair<string>
  readonly roots: Pair<string>
  readonly causeTime: number
  readonly hidesInlined: boolean
  readonly #options: Options
  /** Nanoseconds. */
  readonly #budget: number
  readonly #callers: Pair<Caller>
  #rounds = 0

  constructor(subjects: Pair<Subject>, options: Options) {
    this.#options = options
    this.#budget = resolveLimits(options).budget * MILLISECOND
    this.#callers = onBoth((side) => new Caller(subjects[side]))
    this.labels = { base: subjects.base.fn.name || 'a', head: subjects.head.fn.name || 'b' }
    this.roots = onBoth(() => resolveSampling(options).root)
    this.causeTime = Math.min(LONGEST_BLAME, 0.2 * this.#budget) / MILLISECOND
    this.hidesInlined = !metricOf(options).exact
  }

  async warmUp(): Promise<void> {
    await this.#interleave(Math.min(LONGEST_WARM_UP, 0.2 * this.#budget))
  }

  async pair([only]: Case[], { bytes, samples, counts, inlining }: Probes): Promise<Pair<Reading>[]> {
    // V8 counts exactly only in code that it compiles afterwards.
    if (counts) return []
    const sampling = { ...this.#options, ...resolveSampling(this.#options) }
    const time = this.causeTime * MILLISECOND
    const findSuspects = async (): Promise<Pair<Taken>[]> => {
      await this.#interleave(time / 3)
      // V8's profiler is the quickest to name its samples.
      const sampler = this.#options.sampler ?? (samples === 'cpu' ? 'v8' : 'auto')
      return this.#sample(SAMPLED_PAIRS, (2 * time) / 3 / SAMPLED_PAIRS, {
        ...sampling,
        event: samples,
        sampler,
      })
    }
    let taken: Pair<Taken>[]
    if (bytes) taken = await this.#sample(samples ? SAMPLED_PAIRS : 1, PAIR, sampling)
    else if (samples) taken = await (inlining ? findSuspects() : withoutInlining(findSuspects))
    else taken = [await this.#interleave(Math.min(PAIR, this.#budget / 40))]
    await turnEventLoop()
    return taken.map((pair) =>
      onBoth((side) => {
        const { stint, profile } = pair[side]
        const { active, cpu, calls } = stint
        const allocated = bytes ? stackCosts(profile!).totalPeriod / calls : undefined
        const values = { time: active / calls, cpu: cpu / calls, waiting: (active - cpu) / calls, allocated }
        return { case: only, values, profile }
      }),
    )
  }

  warnings(): Warning[] {
    return this.#options.steadyJit ? [NO_STEADY_JIT] : []
  }

  /** Rounds of A B B A, and then of B A A B, so that neither a trend nor the place in a round favours a side. */
  async #interleave(duration: number): Promise<Pair<Taken>> {
    const stints = onBoth((): Stint[] => [])
    const end = now() + duration
    do {
      const [first, second] = this.#rounds++ % 2 ? SIDES.toReversed() : SIDES
      for (const side of [first, second, second, first])
        stints[side].push(await this.#callers[side].run(TURN))
    } while (now() < end)
    return onBoth((side) => ({ stint: joinStints(stints[side]) }))
  }

  async #sample(pairs: number, duration: number, sampling: SamplerOptions): Promise<Pair<Taken>[]> {
    const end = now() + 1.5 * pairs * duration
    const callers = this.#callers
    function* steps(): Iterable<() => Promise<Stint>> {
      for (let pair = 0; pair < pairs && (pair < 2 || now() < end); pair++) {
        for (const side of SIDES) yield () => callers[side].run(duration / 2)
      }
    }
    const runs = await sampleStints(steps(), sampling)
    return runs.flatMap((base, at) => (at % 2 === 0 ? [{ base, head: runs[at + 1] }] : []))
  }
}

interface Taken {
  stint: Stint
  profile?: Profile
}
