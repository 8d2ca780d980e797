// Turns the history into a trend for each benchmark. Times from different machines cannot be compared, so a
// trend multiplies the ratios of successive commits. Each ratio is a "step", and their product is the
// "chain".
import type { Warning } from '../../errors.js'
import { verdictOf } from '../../verdict/paired/sequential.js'
import type { Comparison, Verdict } from '../../verdict/result.js'
import { isJudged } from '../results/judged.js'
import type { History, HistoryCase, HistoryResult } from './entry.js'

type Estimate = Pick<Comparison, 'verdict' | 'ratio' | 'interval'>

export interface TrendPoint {
  commit: string
  date: string
  /** The cost of one operation, for information only, as machines differ. Absent if the change did not reach it. */
  cost?: number
  measures?: HistoryResult['measures']
  /** The comparison with the commit's own base. */
  step: Estimate
  /**
   * The change since the start of the trend: the product of the steps. Absent if the result did not compare
   * two commits.
   */
  chained?: Estimate
  /** Set if the commit's base was never measured. The trend then assumes no change since the previous point. */
  gap?: true
}

/** One benchmark over time. */
export interface Trend {
  name: string
  metric: Comparison['metric']
  unit: string
  /** Set when the costs are for one call, rather than one run. */
  perCall?: boolean
  threshold: number
  /** Oldest first. */
  points: TrendPoint[]
  /** The total change from the start of the trend to its end. */
  drift?: Estimate
  /** Whether the total change is `slower` although no single step was. */
  creeping: boolean
}

export interface Trends {
  trends: Trend[]
  warnings: Warning[]
}

interface Run extends HistoryCase, Estimate, Pick<HistoryResult, 'measures'> {
  cost?: number
  commit: string
  date: string
}

/**
 * The product of the steps so far and its margins, as logarithms. The steps' errors are independent, so their
 * squares add.
 */
interface Level {
  log: number
  below: number
  above: number
  flagged: boolean
}

const UNCHANGED: Estimate = { verdict: 'same', ratio: 1, interval: [1, 1] }
const START: Level = { log: 0, below: 0, above: 0, flagged: false }

/** Multiplies each benchmark's ratios over its last `limit` commits. */
export function trendsOf({ entries, warnings }: History, limit = 200): Trends {
  const benchmarks = new Map<string, Map<string, Run>>()
  for (const { commit, date, results } of entries) {
    for (const result of results.filter(isJudged)) {
      const key = seriesOf(result)
      if (!benchmarks.has(key)) benchmarks.set(key, new Map())
      // A job that ran again replaces its earlier result.
      benchmarks.get(key)!.set(commit, { ...result, commit, date })
    }
  }
  addUnreached(benchmarks, entries)
  const order: (Verdict | undefined)[] = ['slower', 'inconclusive', 'faster', 'same', undefined]
  const trends = [...benchmarks.values()]
    .map((runs) => chain(basesFirst(runs).slice(-limit)))
    .sort((a, b) => order.indexOf(a.drift?.verdict) - order.indexOf(b.drift?.verdict))
  return { trends, warnings }
}

/**
 * Adds each skipped case as a step of no change, unless that commit also has a measurement. It goes into
 * every trend of its name, because only a measurement would have shown which metric applies.
 */
function addUnreached(benchmarks: Map<string, Map<string, Run>>, entries: History['entries']): void {
  const named = new Map<string, { sample: HistoryCase; runs: Map<string, Run> }[]>()
  for (const runs of benchmarks.values()) {
    const sample = [...runs.values()].at(-1)!
    named.set(sample.name, [...(named.get(sample.name) ?? []), { sample, runs }])
  }
  for (const { commit, date, unreached = [] } of entries) {
    for (const skipped of unreached) {
      if (!named.has(skipped.name)) {
        const runs = new Map<string, Run>()
        benchmarks.set(seriesOf(skipped), runs)
        named.set(skipped.name, [{ sample: skipped, runs }])
      }
      for (const { sample, runs } of named.get(skipped.name)!) {
        const { metric, unit, perCall } = sample
        if (runs.get(commit)?.cost === undefined)
          runs.set(commit, { ...skipped, ...UNCHANGED, metric, unit, perCall, commit, date })
      }
    }
  }
}

/** The key of a result's trend. Costs of different kinds have separate trends. */
function seriesOf({ name, unit, metric, method, perCall }: HistoryCase): string {
  // The metric becomes `cpu+waiting` when a change adds waiting, and that step belongs to the trend of CPU
  // time.
  const kind = metric === 'cpu+waiting' ? 'cpu' : metric
  // Functions are always timed for each call, but older entries lack `perCall`.
  return JSON.stringify([name, unit, kind, perCall === true || method === 'in-process'])
}

/**
 * Sorts by date, but puts each commit after its base. Jobs finish out of order, and commits can have the same
 * date.
 */
function basesFirst(runs: Map<string, Run>): Run[] {
  const ordered: Run[] = []
  const seen = new Set<Run>()
  for (const last of [...runs.values()].sort((a, b) => Date.parse(a.date) - Date.parse(b.date))) {
    const line: Run[] = []
    for (let run: Run | undefined = last; run && !seen.has(run); run = runs.get(run.base ?? '')) {
      seen.add(run)
      line.push(run)
    }
    for (const run of line.reverse()) ordered.push(run)
  }
  return ordered
}

function chain(runs: Run[]): Trend {
  const { name, metric, unit, perCall, threshold } = runs.at(-1)!
  const levels = new Map<string, Level>()
  let last = START
  let drift: Estimate | undefined
  const points = runs.map(({ commit, date, cost, verdict, ratio, interval, base, method, measures }) => {
    const point: TrendPoint = {
      commit,
      date,
      ...(cost !== undefined && { cost }),
      ...(measures && { measures }),
      step: { verdict, ratio, interval },
    }
    // A ratio to a stored baseline, or between two commands, is not a step from one commit to the next.
    if (method === 'baseline' || base === undefined || base === commit) return point
    if (!levels.has(base)) {
      if (levels.size > 0) point.gap = true
      levels.set(base, last)
    }
    last = stepFrom(levels.get(base)!, point.step)
    levels.set(commit, last)
    point.chained = drift = estimateAt(last, threshold)
    return point
  })
  const creeping = drift?.verdict === 'slower' && !last.flagged
  return {
    name,
    metric,
    unit,
    ...(perCall && { perCall }),
    threshold,
    points,
    ...(drift && { drift }),
    creeping,
  }
}

function stepFrom(from: Level, { verdict, ratio, interval: [low, high] }: Estimate): Level {
  return {
    log: from.log + Math.log(ratio),
    below: Math.hypot(from.below, Math.log(ratio / low)),
    above: Math.hypot(from.above, Math.log(high / ratio)),
    flagged: from.flagged || verdict === 'slower',
  }
}

function estimateAt({ log, below, above }: Level, threshold: number): Estimate {
  const ratio = Math.exp(log)
  const interval: Estimate['interval'] = [Math.exp(log - below), Math.exp(log + above)]
  return { verdict: verdictOf(ratio, interval, threshold), ratio, interval }
}
