import type { Subject } from '../agent/calls/caller.js'
import { threadTimes, turnEventLoop } from '../agent/calls/thread-clock.js'
import { LONGEST_WARM_UP } from '../agent/calls/pace.js'
import { USUAL_SPAN } from '../agent/calls/repetition.js'
import { canRecompile, recompile, withoutInlining } from '../agent/calls/recompile.js'
import type { Warning } from '../errors.js'
import { MILLISECOND } from '../io/clock.js'
import type { Case, Probes, Reading, Runner } from '../model/case.js'
import type { Depth } from '../model/memory.js'
import { metricOf } from '../model/metric.js'
import { onBoth, SIDES, type Pair, type SideName } from '../model/pair.js'
import { WINDOW, type LongRunSides } from '../model/protocol.js'
import type { SoloReading } from '../model/solo.js'
import { resolveSampling } from '../record/options.js'
import type { SamplerOptions } from '../record/region.js'
import { Functions } from './functions.js'
import { resolveLimits, type CompareOptions } from './options.js'

type Options = CompareOptions & SamplerOptions

/** A pair is long enough to include its share of garbage collections and other occasional costs. */
const PAIR = 50 * MILLISECOND
/** The largest share of the budget that each stage may use. */
const SHARES = { warmUp: 0.2, longRun: 0.1, cause: 0.2, leak: 0.2, pair: 0.025 }
const LONGEST_BLAME = 1200 * MILLISECOND
const LONGEST_LOOK = 3000 * MILLISECOND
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
  readonly canRecompile: boolean = canRecompile()
  readonly hidesInlined: boolean
  readonly #options: Options
  /** Nanoseconds. */
  readonly #budget: number
  readonly #functions: Functions

  constructor(subjects: Pair<Subject>, options: Options) {
    this.#options = options
    this.#budget = resolveLimits(options).budget * MILLISECOND
    this.#functions = new Functions([subjects.base, subjects.head])
    this.labels = { base: subjects.base.fn.name || 'a', head: subjects.head.fn.name || 'b' }
    this.roots = onBoth(() => resolveSampling(options).root)
    this.causeTime = Math.min(LONGEST_BLAME, SHARES.cause * this.#budget) / MILLISECOND
    this.hidesInlined = !metricOf(options).exact
  }

  async warmUp(): Promise<void> {
    const { warmup } = this.#options
    if (warmup !== undefined) await this.#functions.warmUp(2 * warmup * MILLISECOND)
    else {
      const most = Math.min(2 * LONGEST_WARM_UP, SHARES.warmUp * this.#budget)
      await this.#functions.warmUp(0, most)
    }
  }

  async pair([only]: Case[], probes: Probes): Promise<Pair<Reading>[]> {
    const { bytes, samples, counts, inlining } = probes
    // V8 counts exactly only in code that it compiles afterwards.
    if (counts) return []
    if (probes.untimed && probes.memory) return [await this.#memory(only, probes.memory)]
    const sampling = { ...this.#options, ...resolveSampling(this.#options) }
    const time = this.causeTime * MILLISECOND
    const sample = (most: number, pair: number, own: SamplerOptions): Promise<SoloReading[][]> =>
      this.#functions.read({
        each: pair / 2,
        fewest: Math.min(2, most),
        most,
        time: 1.5 * most * pair,
        sampling: { ...sampling, ...own },
      })
    const findSuspects = async (): Promise<SoloReading[][]> => {
      await this.#functions.warmUp(time / 3)
      // Of all samplers, V8's profiler resolves function names fastest.
      const sampler = this.#options.sampler ?? (samples === 'cpu' ? 'v8' : 'auto')
      return sample(SAMPLED_PAIRS, (2 * time) / 3 / SAMPLED_PAIRS, { event: samples, sampler })
    }
    let pairs: Pair<Omit<Reading, 'case'>>[]
    const paired = (rounds: SoloReading[][]): typeof pairs => rounds.map(([base, head]) => ({ base, head }))
    if (bytes) pairs = paired(await sample(samples ? SAMPLED_PAIRS : 1, PAIR, {}))
    else if (samples) pairs = paired(await (inlining ? findSuspects() : withoutInlining(findSuspects)))
    else pairs = [await this.#time(probes.longRun ? 'both' : probes.spotCheck?.get(only), probes.recompiled)]
    await turnEventLoop()
    return pairs.map((pair) => onBoth((side) => ({ ...pair[side], case: only })))
  }

  warnings(): Warning[] {
    return this.#options.steadyJit ? [NO_STEADY_JIT] : []
  }

  /**
   * The two functions share a heap, so they are measured one after the other. Only the head's allocations need
   * tracing.
   */
  async #memory(only: Case, depth: Depth): Promise<Pair<Reading>> {
    const time = Math.min(SHARES.leak * this.#budget, LONGEST_LOOK)
    const look = async (side: SideName): Promise<Reading> => {
      const own = side === 'base' && depth === 'traced' ? 'brief' : depth
      const memory = await this.#functions.memory(SIDES.indexOf(side), own, time)
      return { case: only, values: { time: NaN }, memory }
    }
    return { base: await look('base'), head: await look('head') }
  }

  /** Code that is compiled again warms up again, as in a fresh process. */
  #time(longRun: LongRunSides | undefined, recompiled = false): ReturnType<Functions['pair']> {
    const { warmup } = this.#options
    const span = Math.min(USUAL_SPAN, SHARES.longRun * this.#budget)
    const window = Math.min(recompiled ? 2 * WINDOW : PAIR, SHARES.pair * this.#budget) / 2
    if (recompiled) recompile()
    return this.#functions.pair(
      { window, longRun, warmUp: recompiled ? warmup && warmup * MILLISECOND : 0, longest: span },
      span,
    )
  }
}
