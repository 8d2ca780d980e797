import type { Warning } from '../errors.js'
import type { ProfilePair } from '../verdict/blame/blame.js'
import type { Cost, Judged } from '../verdict/paired/timing.js'
import type { Comparison, Side } from '../verdict/result.js'
import type { Inspection } from '../explain/inspection.js'
import type { Pair } from './schedules/pair.js'

export interface Benchmark {
  name: string
  /** The smallest change that its costs can show, as a fraction. It raises the threshold. */
  blur?: number
}

/** What a source adds to a verdict. */
export interface Description extends Pick<Comparison, 'method' | 'notJudged' | 'harness' | 'perCall'> {
  sides: Pair<Omit<Side, 'cost'>>
  warnings: Warning[]
  /** For the report, where no suspects were looked for. */
  profiles?: ProfilePair
}

/** Something that runs an old and a new side: two commands, two functions, a benchmark library's suite. */
export interface Source {
  readonly benchmarks: readonly Benchmark[]
  /** What the costs' totals are. */
  readonly metric: Comparison['metric']
  /** How many pairs may run at once. */
  readonly lanes: number
  /** No verdict comes sooner, unless time is up. */
  readonly fewestPairs?: number
  /** Where each side's files are. */
  readonly roots: Pair<string>

  /** One paired observation of each of these benchmarks. */
  observe(names: string[], lane: number): Promise<Map<string, Pair<Cost>>>
  /** Told why a pair failed. True if it will run the sides another way; earlier pairs are then dropped. */
  recover?(error: unknown): boolean
  /** Weakens a verdict, or says that more pairs would not help. */
  review?(name: string, judged: Judged): Judged & { final?: boolean }

  /** Whether turning V8's inlining off in `sample` could show more functions. */
  readonly hidesInlined: boolean
  /** Milliseconds that finding a cause takes, if that is not a few pairs' time. */
  readonly causeTime?: number
  /** Some sampled pairs of each of these benchmarks. */
  sample(names: string[], inlining: boolean): Promise<Map<string, ProfilePair[]>>
  /** Head over base in what is sampled, where a few sampled pairs cannot tell it themselves. */
  sampledRatio?(name: string): number | undefined
  /** One more pair, in which calls, bytes and the like are counted. `timeout` is in milliseconds. */
  inspect?(names: string[], inlining: boolean, timeout: number): Promise<Map<string, Pair<Inspection>>>

  describe(name: string, judged: Judged): Promise<Description>
}

/** One pair in each lane. If one fails, the others still run to their end and so clean up after themselves. */
export async function observeInEachLane(source: Source, names: string[]): Promise<Map<string, Pair<Cost>>[]> {
  const lanes = Array.from({ length: source.lanes }, (_, lane) => source.observe(names, lane))
  await Promise.allSettled(lanes)
  return Promise.all(lanes)
}
