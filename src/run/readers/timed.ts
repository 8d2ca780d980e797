import { HotdiffError } from '../../errors.js'
import { MILLISECOND } from '../../io/clock.js'
import type { Case, Probes, Runner } from '../../model/case.js'
import { metricOf } from '../../model/metric.js'
import { onBoth, onEach, type Pair, type SideName } from '../../model/pair.js'
import { ofType, placeOf, type Declared, type Failure, type Plan, type Timed } from '../../model/protocol.js'
import { viewOf } from '../../profile/samplers.js'
import { stackCosts } from '../../profile/stacks.js'
import { resolveSampling } from '../../record/options.js'
import { chooseSampler } from '../../record/samplers/choose.js'
import { builtModule, settingsFor } from '../../record/samplers/v8/settings.js'
import { sum } from '../../verdict/summary.js'
import type { CompareOptions } from '../options.js'
import { rootsOf } from '../process.js'
import type { PairOptions } from '../schedules/pair.js'
import type { Pairing } from '../schedules/pairing.js'
import { labelOf, type Workload } from '../workload/workload.js'
import type { Numbered, Ran, Reader } from './reader.js'
import { profilerOf } from './timed-profiles.js'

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
export class TimedReader implements Reader {
  readonly clock: Runner['clock'] = process.platform === 'linux' ? 'cpu+waiting' : 'wall'
  readonly hidesInlined: boolean
  /** Each case, as the survey found it. Its number is its place here. */
  readonly found = new Map<Case, Pair<Timed>>()
  readonly #workloads: Pair<Workload>
  readonly #declared: Pair<Declared[]>
  readonly #pairing: Pairing
  readonly #options: CompareOptions
  /** Nanoseconds of a run that are not benchmarks. */
  #startUp = 0

  /** `declared` is all that the command declared in the survey, in order. */
  constructor(
    workloads: Pair<Workload>,
    declared: Pair<Declared[]>,
    pairing: Pairing,
    options: CompareOptions,
  ) {
    this.#workloads = workloads
    this.#declared = declared
    this.#pairing = pairing
    this.#options = options
    this.hidesInlined = metricOf(options).exact || viewOf(chooseSampler(resolveSampling(options)).name).native
  }

  jobOf(side: SideName, cases: Case[], probes: Probes): Plan {
    const all = [...this.found.keys()]
    const numbers = new Map<Declared, number>(
      cases.map((each) => [this.found.get(each)![side], all.indexOf(each)]),
    )
    const wanted: Plan['wanted'] = {}
    for (const each of this.#declared[side]) (wanted[placeOf(each)] ??= []).push(numbers.get(each) ?? null)
    const count = this.#repeats(probes)
    const { bytes, samples, inlining } = probes
    return {
      wanted,
      files: [...new Set([...numbers.keys()].flatMap(({ file }) => file ?? []))],
      ...(count > 1 && { repeats: { count, stride: all.length } }),
      catchImports: this.#declared[side].some((each) => 'imported' in each && each.imported),
      sharing: SHARING[this.#pairing.schedule],
      window: this.#window(cases.length, probes),
      sampled: samples !== undefined && !bytes,
      ...(bytes && {
        heap: { hub: builtModule('hub'), settings: settingsFor(resolveSampling(this.#options)), inlining },
      }),
    }
  }

  /** The agent samples the heap itself. */
  optionsOf({ bytes }: Probes): Partial<PairOptions> {
    return bytes ? { sampling: undefined } : {}
  }

  async read(ran: Pair<Ran>, _: Case[], { bytes, samples, counts }: Probes): Promise<Pair<Numbered>[]> {
    const timed = onBoth((side) => {
      const [failure] = ofType(ran[side].reports, 'failure')
      if (failure) throw threw(failure, this.#workloads[side])
      return new Map(ofType(ran[side].reports, 'timed').map((each) => [each.number!, each]))
    })
    const all = [...this.found.keys()]
    const numbers = [...timed.head.keys()].filter((number) => timed.base.has(number))
    if (!samples && !counts) {
      const repeats = 1 + Math.floor(Math.max(0, ...numbers) / all.length)
      this.#startUp =
        (ran.head.run.cpuTime - sum([...timed.head.values()].map(({ spent }) => spent))) / repeats
    }
    const roots = rootsOf(this.#workloads, this.#options)
    const profilers = await onEach((side) =>
      bytes || samples
        ? profilerOf(ran[side], { ...resolveSampling(this.#options), root: roots[side] })
        : undefined,
    )
    return numbers.map((number) =>
      onBoth((side) => {
        const own = timed[side].get(number)!
        const { active, cpu, calls } = own
        const profile = profilers[side]?.(own)
        const values = {
          time: active / calls,
          cpu: cpu / calls,
          waiting: (active - cpu) / calls,
          allocated: bytes ? stackCosts(profile!).totalPeriod / calls : undefined,
        }
        return {
          case: all[number % all.length],
          number,
          values,
          isEmpty: own.empty,
          profile: samples && profile,
        }
      }),
    )
  }

  #window(cases: number, probes: Probes): number {
    if (probes.samples) return WINDOW.sampled
    if (probes.counts) return WINDOW.repeated
    const least = this.#repeats(probes) > 1 ? WINDOW.repeated : WINDOW.least
    return Math.min(WINDOW.most, Math.max(least, (WINDOW.shareOfStart * this.#startUp) / cases))
  }

  #repeats({ samples, counts }: Probes): number {
    const [{ head }] = this.found.values()
    const isLone = this.#options.only?.length === 1 && head.repeated && head.file !== undefined
    const pairs = samples ? REPEATED_FOR.suspects : REPEATED_FOR.verdict
    return isLone && !counts ? Math.min(REPEATED_FOR.most, Math.ceil(pairs / this.#pairing.lanes)) : 1
  }
}

export function threw(
  { name, message }: Pick<Failure, 'name' | 'message'>,
  workload: Workload,
): HotdiffError {
  const what = name === '' ? 'The function' : `The benchmark "${name}"`
  return new HotdiffError('workload-failed', `${what} threw in "${labelOf(workload)}": ${message}`)
}
