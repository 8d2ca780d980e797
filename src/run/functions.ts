import type { Warning } from '../errors.js'
import { MILLISECOND, now } from '../io/clock.js'
import { stackCosts } from '../profile/stacks.js'
import { mergeProfiles } from '../profile/transform.js'
import { resolveSampling } from '../record/options.js'
import type { SamplerOptions } from '../record/region.js'
import type { ProfilePair } from '../verdict/blame/blame.js'
import { FEWEST_PAIRS_IN_PROCESS, JIT_ALLOWANCE } from '../verdict/constants.js'
import { allowForJitBias, isWithinJitBias } from '../verdict/paired/jit-bias.js'
import type { Cost, Judged } from '../verdict/paired/timing.js'
import type { Comparison } from '../verdict/result.js'
import { median } from '../verdict/summary.js'
import { Caller, joinStints, type Stint, type Subject } from '../agent/calls/caller.js'
import { sampleStints } from '../agent/calls/stint-profiles.js'
import { threadTimes, turnEventLoop } from '../agent/calls/thread-clock.js'
import { withoutInlining } from '../agent/calls/without-inlining.js'
import { measure } from '../gate/session/loop.js'
import { resolveLimits, type CompareOptions, type Limits } from './options.js'
import type { Pair } from './schedules/pair.js'
import type { Benchmark, Description, Source } from './source.js'

type Options = CompareOptions & SamplerOptions

/** One side's turn is short, so that both meet the same machine. */
const TURN = 3 * MILLISECOND
/** A pair is long, so that it holds its share of collections and other occasional costs. */
const PAIR = 50 * MILLISECOND
const LONGEST_WARM_UP = 600 * MILLISECOND
const LONGEST_BLAME = 1200 * MILLISECOND
const SAMPLED_PAIRS = 6
const BRIEFEST_CALL = 20

/** Compares two functions by calling them in turn on this thread. */
export async function compareInProcess(base: Subject, head: Subject, options: Options): Promise<Comparison> {
  const began = now()
  const source = new Functions({ base, head }, options)
  const [{ name }] = source.benchmarks
  options.signal?.throwIfAborted()
  options.onProgress?.({
    name,
    phase: 'warming up',
    pairs: 0,
    elapsed: 0,
    budget: resolveLimits(options).budget,
  })
  await source.warmUp()
  const [result] = await measure([source], { ...options, name }, { now, began })
  return result
}

class Functions implements Source {
  readonly benchmarks: Benchmark[]
  readonly metric: Comparison['metric']
  readonly roots: Pair<string>
  readonly causeTime: number
  readonly lanes = 1
  readonly fewestPairs: number = FEWEST_PAIRS_IN_PROCESS
  readonly hidesInlined: boolean
  readonly #options: Options
  readonly #sampling: Options
  readonly #limits: Limits
  readonly #labels: Pair<string>
  readonly #callers: Caller[]
  readonly #isBiased: boolean
  /** Where the verdict is on bytes, every pair is sampled. */
  readonly #sampled: ProfilePair[] = []
  #rounds = 0
  #waited = false

  constructor({ base, head }: Pair<Subject>, options: Options) {
    const sampling = resolveSampling(options)
    const bytes = sampling.event === 'alloc'
    this.#options = options
    this.#sampling = { ...options, ...sampling }
    this.#limits = resolveLimits(options)
    this.#labels = { base: base.fn.name || 'a', head: head.fn.name || 'b' }
    this.#callers = [new Caller(base), new Caller(head)]
    this.#isBiased = base.fn !== head.fn && !bytes
    this.benchmarks = [{ name: options.name ?? `${this.#labels.head} against ${this.#labels.base}` }]
    this.metric = bytes ? 'alloc' : threadTimes().queued === undefined ? 'wall' : 'cpu+waiting'
    this.roots = { base: sampling.root, head: sampling.root }
    this.causeTime = Math.min(LONGEST_BLAME / MILLISECOND, 0.2 * this.#limits.budget)
    this.hidesInlined = !bytes
  }

  async warmUp(): Promise<void> {
    await this.#interleave(Math.min(LONGEST_WARM_UP, 0.2 * this.#limits.budget * MILLISECOND))
  }

  async observe([name]: string[]): Promise<Map<string, Pair<Cost>>> {
    const [base, head] = this.metric === 'alloc' ? await this.#bytesPerCall() : await this.#timePerCall()
    await turnEventLoop()
    return new Map([[name, { base: { total: base }, head: { total: head } }]])
  }

  review(_: string, judged: Judged): Judged & { final?: boolean } {
    const { threshold } = this.#limits
    const weakened = this.#isBiased ? { ...judged, ...allowForJitBias(judged, threshold) } : judged
    return { ...weakened, final: this.#isBiased && isWithinJitBias(judged, threshold) }
  }

  async sample([name]: string[], inlining: boolean): Promise<Map<string, ProfilePair[]>> {
    if (this.metric === 'alloc') return new Map([[name, this.#sampled.splice(0)]])
    // Only the wall clock shows where a function waits.
    const event = this.#options.event === undefined && this.#waited ? 'wall' : this.#sampling.event
    // V8's profiler is the quickest to name its samples.
    const sampler = this.#options.sampler ?? (event === 'cpu' ? 'v8' : 'auto')
    const time = this.causeTime * MILLISECOND
    const take = async (): Promise<ProfilePair[]> => {
      await this.#interleave(time / 3)
      return this.#samplePairs(SAMPLED_PAIRS, (2 * time) / 3 / SAMPLED_PAIRS, {
        ...this.#sampling,
        event,
        sampler,
      })
    }
    return new Map([[name, await (inlining ? take() : withoutInlining(take))]])
  }

  async describe(_: string, { ratio, observations }: Judged): Promise<Description> {
    const cheaper = median(observations.map((pair) => pair.base)) * Math.min(1, ratio)
    const merged = (side: keyof Pair): ProfilePair['base'] =>
      mergeProfiles(this.#sampled.map((pair) => pair[side]))
    return {
      method: 'in-process',
      perCall: true,
      sides: { base: { label: this.#labels.base }, head: { label: this.#labels.head } },
      warnings: [
        ...(this.#isBiased ? [JIT_BIAS] : []),
        ...(this.metric !== 'alloc' && cheaper < BRIEFEST_CALL ? [CALL_OVERHEAD] : []),
        ...(this.#options.steadyJit ? [NO_STEADY_JIT] : []),
      ],
      profiles: this.#sampled.length > 0 ? { base: merged('base'), head: merged('head') } : undefined,
    }
  }

  async #timePerCall(): Promise<number[]> {
    const stints = await this.#interleave(Math.min(PAIR, (this.#limits.budget * MILLISECOND) / 40))
    this.#waited ||= stints.some(({ cpu, active }) => cpu / active < 0.5)
    return stints.map(({ active, calls }) => active / calls)
  }

  async #bytesPerCall(): Promise<number[]> {
    const [pair] = await this.#samplePairs(1, PAIR, this.#sampling)
    this.#sampled.push(pair)
    return [pair.base, pair.head].map((profile) => stackCosts(profile).totalPeriod / profile.info.operations!)
  }

  /** Rounds of A B B A, and then of B A A B, so that neither a trend nor the place in a round favours a side. */
  async #interleave(duration: number): Promise<Stint[]> {
    const stints: Stint[][] = [[], []]
    const end = now() + duration
    do {
      const first = this.#rounds++ % 2
      for (const side of [first, 1 - first, 1 - first, first])
        stints[side].push(await this.#callers[side].run(TURN))
    } while (now() < end)
    return stints.map(joinStints)
  }

  async #samplePairs(pairs: number, duration: number, sampling: SamplerOptions): Promise<ProfilePair[]> {
    const end = now() + 1.5 * pairs * duration
    const callers = this.#callers
    function* steps(): Iterable<() => Promise<Stint>> {
      for (let pair = 0; pair < pairs && (pair < 2 || now() < end); pair++) {
        for (const caller of callers) yield () => caller.run(duration / 2)
      }
    }
    const runs = await sampleStints(steps(), sampling)
    return runs.flatMap((run, at) =>
      at % 2 === 0 ? [{ base: run.profile, head: runs[at + 1].profile }] : [],
    )
  }
}

const JIT_BIAS: Warning = {
  code: 'jit-bias',
  message: `In one process the JIT can favour either function by up to ${JIT_ALLOWANCE * 100}%, so a smaller change is never called slower or faster. To see one, give compare() two module paths and an export: it then uses fresh processes.`,
}

const CALL_OVERHEAD: Warning = {
  code: 'call-overhead',
  message: `A call takes under ${BRIEFEST_CALL} ns, a few of which are the call itself, so the ratio understates the difference. Do more work in each call.`,
}

const NO_STEADY_JIT: Warning = {
  code: 'no-steady-jit',
  message:
    'The JIT was not steadied, since that must be done before Node starts. Give compare() two module paths instead.',
}
