import { codeOf, HotdiffError, type Warning } from '../../errors.js'
import { MILLISECOND } from '../../io/clock.js'
import type { Case, Probes, Runner } from '../../model/case.js'
import { metricOf } from '../../model/metric.js'
import { onBoth, onEach, type Pair, type SideName } from '../../model/pair.js'
import {
  ofType,
  type Declared,
  type Failure,
  type Once,
  type Plan,
  type Timed,
  type Turn,
  WINDOW,
} from '../../model/protocol.js'
import { rehearsalsFor, turnsOf, type Suite } from '../../plan/surroundings.js'
import { traitsOf } from '../../profile/samplers.js'
import { stackCosts } from '../../profile/stacks.js'
import { resolveSampling } from '../../record/options.js'
import { chooseSampler } from '../../record/samplers/choose.js'
import { builtModule, settingsFor } from '../../record/samplers/v8/settings.js'
import type { CompareOptions } from '../options.js'
import { rootsOf } from '../process.js'
import type { PairOptions } from '../schedules/pair.js'
import type { Pairing } from '../schedules/pairing.js'
import { labelOf, type Workload } from '../workload/workload.js'
import { memoryOfTimed } from './memory.js'
import type { Numbered, Ran, Reader } from './reader.js'
import { readingOf } from './timing.js'
import { profilerOf } from './timed-profiles.js'

/** Finding suspects needs a few hundred samples. */
const SAMPLED_WINDOW = 250 * MILLISECOND
/**
 * Starting a test runner costs more than starting one of its workers. So a run may use several fresh workers in turn,
 * each of which is one observation. These are the pairs that a verdict and suspects usually need, and the most
 * workers in a run.
 */
const REPEATED_FOR = { verdict: 8, suspects: 4, most: 4 }
const SHARING = { concurrent: 'core', sliced: 'turns', alternate: 'none' } as const

/** How often the benchmarks that a run does not measure are called. */
export interface Others {
  /** The benchmarks that the measured ones depend on, with their numbers of calls. */
  needed: Map<Declared, number>
  callsOf(rest: Declared): number
}

/** Benchmarks that are timed inside the command's own processes, so that start-up is left out. */
export class TimedReader implements Reader {
  readonly clock: Runner['clock'] = process.platform === 'linux' ? 'cpu+waiting' : 'wall'
  readonly hidesInlined: boolean
  /** Each case, as the survey found it. The agent knows a case by its index here. */
  readonly found = new Map<Case, Pair<Timed>>()
  /** The tests that are not repeated. */
  readonly once = new Map<Case, Once>()
  protected readonly workloads: Pair<Workload>
  protected readonly suite: Suite
  protected readonly pairing: Pairing
  readonly #options: CompareOptions
  /** The calls of a benchmark that only one side has, unless a measured benchmark is known to depend on it. */
  #unmatchedCalls = 0
  /** The names of such benchmarks that have had to run. */
  readonly #unmatchedThatRan = new Set<string>()

  constructor(workloads: Pair<Workload>, suite: Suite, pairing: Pairing, options: CompareOptions) {
    this.workloads = workloads
    this.suite = suite
    this.pairing = pairing
    this.#options = options
    this.hidesInlined =
      metricOf(options).exact || traitsOf(chooseSampler(resolveSampling(options)).name).native
  }

  jobOf(side: SideName, cases: Case[], probes: Probes): Plan {
    const all = [...this.found.keys()]
    const numbers = new Map<Declared, Turn>(
      cases.map((each) => [
        this.found.get(each)![side],
        {
          number: all.indexOf(each),
          longRun: probes.longRun ? 'both' : probes.spotCheck?.get(each),
          once: this.once.get(each),
        },
      ]),
    )
    const { declared, matched } = this.suite
    const { needed: rehearsed, callsOf } = this.othersOf(cases.map((each) => this.found.get(each)!))
    const { warmup, aim } = this.#options
    // Benchmarks that run after the last measured one cannot affect it.
    const last = declared[side].findLastIndex((each) => numbers.has(each))
    const spared = new Set(aim === 'save' ? declared[side].slice(last + 1) : [])
    const turns = turnsOf(declared[side], (each) => {
      const calls = rehearsed.get(each) ?? (spared.has(each) ? 0 : callsOf(each))
      if (calls > 0 && !matched.has(each)) this.#unmatchedThatRan.add(each.name)
      return numbers.get(each) ?? { calls }
    })
    const needed = declared[side].filter((each) => numbers.has(each) || rehearsed.has(each))
    const count = this.#repeats(probes)
    const { bytes, samples, inlining } = probes
    return {
      turns,
      files: [...new Set(needed.flatMap(({ file }) => file ?? []))],
      ...(count > 1 && { repeats: { count, stride: all.length } }),
      catchImports: declared[side].some((each) => 'imported' in each && each.imported),
      sharing: SHARING[this.pairing.schedule],
      pacing: {
        window: samples ? SAMPLED_WINDOW : aim === 'save' ? WINDOW / 3 : WINDOW,
        warmUp: warmup && warmup * MILLISECOND,
      },
      sampled: samples !== undefined && !bytes,
      ...(bytes && {
        heap: { hub: builtModule('hub'), settings: settingsFor(resolveSampling(this.#options)), inlining },
      }),
    }
  }

  /**
   * The suite may have failed because it needs the benchmarks that only one side has, so those are called from now
   * on.
   */
  giveWay(error: unknown): boolean {
    const { declared, matched } = this.suite
    const leavesOut =
      this.#unmatchedCalls === 0 && [...declared.base, ...declared.head].some((each) => !matched.has(each))
    if (!leavesOut || codeOf(error) !== 'workload-failed') return false
    this.#unmatchedCalls = 1
    return true
  }

  get warnings(): Warning[] {
    const names = [...this.#unmatchedThatRan].map((name) => `"${name}"`).join(', ')
    const message = `Only one side has ${names}, and the suite needs it, so the others met different surroundings. Some of a change may be its doing.`
    return names ? [{ code: 'other-surroundings', message }] : []
  }

  optionsOf({ bytes }: Probes): Partial<PairOptions> {
    // The agent samples the heap itself.
    return bytes ? { sampling: undefined } : {}
  }

  async read(ran: Pair<Ran>, _: Case[], { bytes, samples }: Probes): Promise<Pair<Numbered>[]> {
    const timed = onBoth((side) => {
      const [failure] = ofType(ran[side].reports, 'failure')
      if (failure) throw threw(failure, this.workloads[side])
      return new Map(ofType(ran[side].reports, 'timed').map((each) => [each.number!, each]))
    })
    const all = [...this.found.keys()]
    const numbers = [...timed.head.keys()].filter((number) => timed.base.has(number))
    const roots = rootsOf(this.workloads, this.#options)
    const profilers = await onEach((side) =>
      bytes || samples
        ? profilerOf(ran[side], { ...resolveSampling(this.#options), root: roots[side] })
        : undefined,
    )
    return numbers.map((number) =>
      onBoth((side) => {
        const own = timed[side].get(number)!
        const profile = profilers[side]?.(own)
        const allocated = bytes ? stackCosts(profile!).totalPeriod / own.calls : undefined
        return {
          ...readingOf(own, allocated),
          case: all[number % all.length],
          number,
          profile: samples && profile,
          memory: memoryOfTimed(own, ran[side].reports),
        }
      }),
    )
  }

  protected othersOf(measured: Pair<Declared>[]): Others {
    return {
      needed: rehearsalsFor(measured, this.suite),
      callsOf: (each) => (this.suite.matched.has(each) ? 1 : this.#unmatchedCalls),
    }
  }

  /** Whether a run asks for each file several times. */
  protected get repeatsFiles(): boolean {
    const [{ head }] = this.found.values()
    return this.#options.only?.length === 1 && head.file !== undefined
  }

  #repeats({ samples, counts, untimed, longRun, spotCheck }: Probes): number {
    const pairs = samples ? REPEATED_FOR.suspects : REPEATED_FOR.verdict
    return this.repeatsFiles && !counts && !untimed && !longRun && !spotCheck?.size
      ? Math.min(REPEATED_FOR.most, Math.ceil(pairs / this.pairing.lanes))
      : 1
  }
}

export function threw(
  { name, message, titles }: Pick<Failure, 'name' | 'message' | 'titles'>,
  workload: Workload,
): HotdiffError {
  if (titles)
    return new HotdiffError(
      'workload-failed',
      `The test "${name}" fails in "${labelOf(workload)}": ${message}`,
    )
  const what = name === '' ? 'The function' : `The benchmark "${name}"`
  return new HotdiffError('workload-failed', `${what} threw in "${labelOf(workload)}": ${message}`)
}
