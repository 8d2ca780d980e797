import type { Warning } from '../errors.js'
import type { Profile } from '../profile/model.js'
import {
  CallGraphs,
  checkPercent,
  resolveCallGraph,
  type CallGraphNode,
  type CallGraphOptions,
} from './call-graph.js'
import { byName, functionName, hasSelf, histogram, type FunctionName } from './histogram.js'
import { checkProfile, summarize, type ProfileSummary } from './summary.js'

export interface ReportOptions {
  /** List functions that have cost only in their callees, and judge limits by `total`. Default true. */
  children?: boolean
  /** Leave out rows below this percentage. Default 0. */
  percentLimit?: number
  /** Give each row its call graph. Default false. */
  callGraph?: boolean | CallGraphOptions
}

export interface ReportRow extends FunctionName {
  self: number
  /** With callees; recursion counts once. */
  total: number
  /** The number of samples that ended here. */
  samples: number
  /** `self` over the number of operations, when that is known. */
  perOperation?: number
  callGraph?: CallGraphNode[]
}

export interface Report extends ProfileSummary {
  children: boolean
  /** By descending `self`. */
  rows: ReportRow[]
  warnings: Warning[]
}

/** Every function on a deep stack has a deep graph, so their sum needs a bound. */
const MAX_GRAPH_NODES = 500_000

/** Where a profile's cost went, function by function. */
export function report(profile: Profile, options: ReportOptions = {}): Report {
  const { children = true, percentLimit = 0, callGraph = false } = options
  checkProfile(profile, 'The argument of report()')
  checkPercent('percent limit', percentLimit)
  const costs = histogram(profile)
  const summary = summarize(profile, costs)
  const { entries, self, total, samples } = costs
  const judged = children ? total : self
  const listed = [...entries.keys()]
    .filter((entry) => hasSelf(costs, entry) || judged[entry] > 0)
    .filter((entry) => 100 * judged[entry] >= percentLimit * summary.total)
    .sort((a, b) => self[b] - self[a] || total[b] - total[a] || byName(entries[a], entries[b]))
  const rows = listed.map((entry) => {
    const row = functionName(entries[entry]) as ReportRow
    row.self = self[entry]
    row.total = total[entry]
    row.samples = samples[entry]
    if (summary.operations) row.perOperation = row.self / summary.operations
    return row
  })
  const warnings = [...profile.warnings]
  if (summary.samples === 0 && warnings.length === 0) {
    warnings.push({ code: 'no-samples', message: 'The profile has no samples. Record a longer run.' })
  }
  if (callGraph) {
    const graphs = new CallGraphs(
      costs,
      resolveCallGraph(callGraph === true ? {} : callGraph, children),
      children,
    )
    let nodes = 0
    for (const row of [...rows.keys()].sort((a, b) => judged[listed[b]] - judged[listed[a]])) {
      if (nodes > MAX_GRAPH_NODES) {
        const message = `The call graphs passed ${MAX_GRAPH_NODES} lines, so the cheaper rows have none. Raise the call-graph threshold or the percent limit.`
        warnings.push({ code: 'call-graphs-cut', message })
        break
      }
      nodes += (rows[row].callGraph = graphs.of(listed[row])).length
    }
  }
  return { ...summary, children, rows, warnings }
}
