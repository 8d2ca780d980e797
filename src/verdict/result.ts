import type { Warning } from '../errors.js'
import type { MeasureName } from '../model/metric.js'
import type { Counters, Profile, SamplerName } from '../profile/model.js'

export type Verdict = 'slower' | 'faster' | 'same' | 'inconclusive'

/** Why a function costs more. docs/how/causes.md lists the codes. */
export interface Cause {
  code: string
  message: string
}

/** A line of a diff. A removed line has its number in the old file. */
export interface DiffLine {
  mark: ' ' | '+' | '-'
  line: number
  text: string
}

/** A function that probably caused a slowdown. */
export interface Suspect {
  symbol: string
  dso: string
  file?: string
  line?: number
  /** Describes an anonymous function by its position, as in `callback of filter in clientNames`. */
  label?: string
  /** Its added cost as a fraction of the old total. Negative for a gain. */
  change: number
  /** Its cost per operation before and after, in the result's unit. It includes the callees that it is blamed for. */
  base: number
  head: number
  /** Whether the growth is beyond noise, allowing for the number of functions. */
  significant: boolean
  /** The call path that grew most, outermost first. */
  path?: string[]
  /** What most of the added cost was spent in: `JSON.parse`, `garbage collection`, or a package. */
  via?: string
  /** Whether it was edited. Absent when there is no diff to look at. */
  touched?: boolean
  /** Its first lines in the new code, starting at `line`. */
  source?: string[]
  /** The lines of the new code that gained the cost, largest first. */
  lines?: { file: string; line: number; change: number }[]
  /** The part of its diff that shows `lines` and the edits nearest to them. */
  diff?: DiffLine[]
  /** How often it is called in one operation: a run of a command, or a call of a benchmark. */
  calls?: { base: number; head: number }
  causes?: Cause[]
  /** The edited constants that it uses, each with its diff. */
  constants?: { name: string; file: string; line: number; diff: DiffLine[] }[]
  /** The name of another suspect whose `change` includes this one's. */
  partOf?: string
  /** Set for a gain whose function the change removed. `file` and `line` are then the base's. */
  removed?: boolean
}

/** A quantity other than time, on both sides. */
export interface Measure {
  /** `leaked` and `allocated` are for one call, or one run of a command. */
  metric: MeasureName
  unit: string
  base: number
  head: number
  verdict: 'worse' | 'better' | 'same' | 'inconclusive'
  /** Whether `worse` fails the run. */
  gated?: boolean
  /** A `head` up to this value is accepted, and does not fail the run. */
  acceptedUpTo?: number
  /** Why it is `inconclusive`, as a sentence. */
  notJudged?: string
  /** Most likely first. For a leak, a suspect's `change` is its share of the leaked bytes. */
  suspects?: Suspect[]
  /** For `leaked`: the live bytes after each number of calls. For a whole command, `calls` is its progress from 0 to 1. */
  heap?: Record<'base' | 'head', [calls: number, bytes: number][]>
}

/** One side of a comparison. */
export interface Side {
  /** A command, a function's name, a revision, or `baseline`. */
  label: string
  commit?: string
  /** Typical cost of one operation, in the result's unit. */
  cost: number
  /** Typical counters of one run. */
  counters?: Counters
}

/** The verdict on one benchmark. JSON-safe, apart from `profiles`. */
export interface Comparison {
  name: string
  verdict: Verdict
  /** `measured` in pairs, `unreached` because nothing that it runs or reads changed, or from a baseline's `stored` numbers. */
  basis: 'measured' | 'unreached' | 'stored'
  /** Why the change may reach it, as in `reaches parseRow`. Absent if hotdiff did not trace it. */
  why?: string
  /** Its name in the base, if it was renamed. */
  formerName?: string
  /** New over old: 1.10 is 10% slower. */
  ratio: number
  interval: [low: number, high: number]
  /** Observations behind the verdict: pairs, or runs against a stored baseline. */
  pairs: number
  /** Memory, where it could be read. A request also has its 99th percentile and its round trips. */
  measures?: Measure[]
  /** False if a `slower` verdict on its time does not fail the run. */
  gated?: boolean
  /** Set if neither its time nor its measures can fail the run. */
  reportOnly?: boolean
  /** A `ratio` up to this value is accepted, and does not fail the run. */
  acceptedUpTo?: number
  /** The precision that the user asked for, as a fraction. */
  precision?: number
  /** @internal Under `--watch`: this save compared with the previous one, if both were measured. */
  lastSave?: { verdict: Verdict; ratio: number; interval: [low: number, high: number] }
  /** Most likely first. */
  suspects: Suspect[]
  /** The functions that got cheaper, largest first. */
  gains?: Suspect[]
  warnings: Warning[]
  /** How the two sides were measured. */
  method: 'concurrent' | 'sliced' | 'alternate' | 'in-process' | 'baseline'
  /** What `ratio` compares. `printed` is the time for one operation, as the workload's own output gives it. */
  metric: 'cpu' | 'cpu+waiting' | 'wall' | 'alloc' | 'printed'
  /** Why it could not be judged, as a sentence. The verdict is then `inconclusive`, and the figures are unreliable. */
  notJudged?: string
  /** The library that declared the benchmark, as in `tinybench 6.2.5`. */
  harness?: string
  /** Set when the costs are for one call of a function, rather than one run of a command or a test. */
  perCall?: boolean
  /** `nanoseconds` or `bytes`. */
  unit: string
  /** As fractions: 0.03 and 0.99. */
  threshold: number
  confidence: number
  /** The smallest slowdown that this run would probably have called `slower`, as a fraction. */
  detectable: number
  sampler?: SamplerName
  base: Side
  head: Side
  /** Cost per operation in each pair, in order. */
  observations: { base: number; head: number }[]
  /** Set when a stored baseline was written rather than checked. */
  baseline?: 'created' | 'updated'
  /** From `compareCommands` and `compareCommits`, when there were several benchmarks: all of them, including this one. */
  benchmarks?: Comparison[]
  /** The sampled runs of each side, merged. Not enumerable, so JSON leaves it out. */
  profiles?: { base: Profile; head: Profile }
}

/** A function that the change edited. `line` is in the head. */
export interface EditedFunction {
  symbol: string
  file: string
  line: number
}

/** A test or a figure that gets no result. docs/reference/tests.md lists the reasons. */
export interface LeftOut {
  name: string
  reason: string
  message: string
}

/** The `reason` of a benchmark that the user excluded. */
export const EXCLUDED = 'excluded'

/** The slowdown that one commit added, or several commits that were not measured separately. */
export interface DriftStep {
  /** Oldest first. The working tree's edits have an empty `commit`. */
  commits: { commit: string; subject: string }[]
  /** The benchmark that was measured across them. */
  name: string
  ratio: number
  interval: [low: number, high: number]
}

/** What `compare`, `check` and `merge` print. */
export interface Results {
  results: Comparison[]
  /** Set when this is one part of a suite. `index` counts from 1. */
  shard?: { index: number; count: number }
  /** Benchmarks that only the head has, and only the base. They have no result. */
  added?: string[]
  removed?: string[]
  leftOut?: LeftOut[]
  /** The edited functions that no benchmark ran. */
  unmeasured?: EditedFunction[]
  /** From `drift`: how many commits were made since the base, and those that added the most time, largest first. */
  drift?: { commits: number; steps: DriftStep[] }
  /** In a shard: for each pattern, whether it matched a name. */
  matches?: Record<string, boolean>
  /** Set when the run was stopped before its end. */
  interrupted?: boolean
}

export function withProfiles(comparison: Comparison, profiles: Comparison['profiles']): Comparison {
  return Object.defineProperty(comparison, 'profiles', { value: profiles, configurable: true })
}

/** A copy whose name, sides and warnings can be changed without affecting the original. */
export function copyOf(result: Comparison): Comparison {
  const { base, head, warnings, profiles } = result
  return withProfiles({ ...result, base: { ...base }, head: { ...head }, warnings: [...warnings] }, profiles)
}

/** The verdict that matters most among several. */
export function overallVerdict(results: readonly Pick<Comparison, 'verdict'>[]): Verdict {
  const order: Verdict[] = ['slower', 'inconclusive', 'faster']
  return order.find((verdict) => results.some((result) => result.verdict === verdict)) ?? 'same'
}

/** The measures of a result that fail the run. */
export function failingMeasures({ measures = [] }: Pick<Comparison, 'measures'>): Measure[] {
  return measures.filter(
    ({ gated, verdict, head, acceptedUpTo = -Infinity }) =>
      gated && verdict === 'worse' && head > acceptedUpTo,
  )
}

type Gated = Pick<Comparison, 'verdict' | 'measures' | 'gated' | 'ratio' | 'acceptedUpTo' | 'notJudged'>

/** Whether a result's slowdown is within the size that the user accepted. */
export function isAccepted({ ratio, acceptedUpTo = 0, notJudged }: Gated): boolean {
  return ratio <= acceptedUpTo && notJudged === undefined
}

/** The verdict that decides the exit code. A gated measure that is worse counts as `slower`. */
export function gateVerdict(result: Gated): Verdict {
  if (failingMeasures(result).length > 0) return 'slower'
  const time =
    (result.gated === false || isAccepted(result)) && result.verdict !== 'faster' ? 'same' : result.verdict
  const isOpen = result.measures?.some(({ gated, verdict }) => gated && verdict === 'inconclusive')
  return isOpen && time !== 'slower' ? 'inconclusive' : time
}

/**
 * The result that matters most: slower, then inconclusive, faster and same, and within those the largest change.
 * Results that are accepted or not gated come last.
 */
export function worstOf(all: readonly Comparison[]): Comparison {
  const gating = all.filter((result) => gateVerdict(result) !== 'same' || result.verdict === 'same')
  const results = gating.length > 0 ? gating : all
  const verdict = overallVerdict(results)
  const failing = verdict !== 'slower' && results.find((result) => failingMeasures(result).length > 0)
  if (failing) return failing
  const size = ({ ratio, notJudged }: Comparison): number =>
    notJudged ? 0 : verdict === 'faster' ? 1 / ratio : ratio
  return results.filter((result) => result.verdict === verdict).reduce((a, b) => (size(b) > size(a) ? b : a))
}
