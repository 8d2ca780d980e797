import { HotdiffError, uniqueWarnings, type Warning } from '../errors.js'
import type { Profile } from '../profile/model.js'
import { needed } from '../profile/select.js'
import { breakDown, checkBreakdown, type Breakdown, type BreakdownOptions } from './breakdown.js'
import { checkPercent, resolveCallGraph, type CallGraphOptions } from './call-graph-options.js'
import { CallGraphs, type CallChain, type CallGraphNode } from './call-graph.js'
import { hierarchyOf, type HierarchyNode } from './hierarchy.js'
import { byName, hasSelf } from './histogram.js'
import { joinRows, rowName, type JoinedRow, type RowName } from './join.js'
import { countsBranches, layoutOf, type Layout, type LayoutOptions } from './layout.js'
import { addressText } from './places.js'
import { checkProfile, summarize, type ProfileSummary } from './summary.js'

export interface ReportOptions extends BreakdownOptions, LayoutOptions {
  /**
   * Also list functions whose cost is all in their callees, and apply limits to `total` instead of `self`. Default
   * true, except with `hierarchy`, `branchStack` or `memMode`.
   */
  children?: boolean
  /** Leave out rows below this percentage. Default 0. */
  percentLimit?: number
  /** Give each row its call graph. Default false. */
  callGraph?: boolean | CallGraphOptions
  /** Show inlined functions in call graphs, from the debug information. Default false. */
  inline?: boolean
  /** Also nest the rows, with a level for each sort key. */
  hierarchy?: boolean
  /** Give each row the address and the binary of its first sample. */
  verbose?: boolean
  /** Other events of the same recording, to show beside this one. */
  group?: readonly Profile[]
}

export interface RowCosts {
  self: number
  /** The cost including callees. A recursive function counts once for each sample. */
  total: number
  /** The number of samples that ended here. */
  samples: number
  /** `self` split by CPU mode. Present when a field such as `overhead_sys` needs it. */
  modes?: { sys: number; us: number; guest_sys: number; guest_us: number }
}

export interface ReportRow extends RowName, RowCosts {
  /** `self` divided by the number of operations, when that is known. */
  perOperation?: number
  /** With `verbose`: the hexadecimal offset of the row's first sample in its binary, and that binary's path. */
  address?: string
  path?: string
  /** The row's costs in each event of the report's `group`. */
  group?: RowCosts[]
  callGraph?: CallGraphNode[]
  /** Instead of `callGraph`, in the `flat` and `folded` modes. */
  callChains?: CallChain[]
}

export interface Report extends ProfileSummary, Layout {
  children: boolean
  /** The settings of the call graphs, if there are any. */
  callGraph?: Required<CallGraphOptions>
  group?: ProfileSummary[]
  /** By descending `self`. */
  rows: ReportRow[]
  hierarchy?: HierarchyNode[]
  warnings: Warning[]
}

/**
 * The limit on the nodes of all call graphs together. Every function on a deep stack has a deep graph of its own.
 */
const MAX_GRAPH_NODES = 500_000
const MODE_FIELD = /_(sys|us)$/
/** Indexed by perf's number for the CPU mode. */
const MODES = [undefined, 'sys', 'us', undefined, 'guest_sys', 'guest_us'] as const

/** Sums a profile's cost by function or by other sort keys, as `perf report` does. */
export function report(profile: Profile, options: ReportOptions = {}): Report {
  const { percentLimit = 0, callGraph = false, group = [], inline } = options
  for (const each of [profile, ...group]) checkProfile(each, 'The argument of report()')
  checkPercent('percent limit', percentLimit)
  checkBreakdown(options)
  const children = wantsChildren(options)
  const graph = resolveCallGraph(
    typeof callGraph === 'object' ? callGraph : {},
    children,
    options.percentLimit,
  )
  const layout = layoutOf(profile, options, children)
  if (options.hierarchy && layout.fields.some((field) => MODE_FIELD.test(field))) {
    throw new HotdiffError('bad-option', 'A hierarchy is not split by CPU mode. Leave out one of the two.')
  }
  const needs = {
    outermostParent: graph.order === 'caller',
    ...(callGraph && { addresses: graph.key !== 'function', inline }),
  }
  const all = [profile, ...group].map((each) => breakDown(each, layout.sort, options, needs))
  const [summary, ...others] = all.map((costs) => summarize(costs.profile, costs))
  const found = rowsOf(all, children, layout)
  if (options.verbose) addAddresses(found, all[0])
  const judged = ({ row }: Found): number => (children ? row.total : row.self)
  const least = (percentLimit * summary.total) / 100
  const listed = found.filter((each) => judged(each) >= least)
  const warnings = uniqueWarnings([profile, ...group].flatMap((each) => each.warnings))
  if (profile.samples.length === 0 && warnings.length === 0) {
    warnings.push({ code: 'no-samples', message: 'The profile has no samples. Record a longer run.' })
  } else if (profile.samples.length > 0 && found.length === 0) {
    warnings.push({ code: 'all-filtered', message: `No sample of ${profile.event} passes the filters.` })
  }
  if (callGraph) {
    const graphs = new CallGraphs(all[0], graph, children, options.fullSourcePath)
    warnings.push(
      ...addGraphs(
        listed.toSorted((a, b) => judged(b) - judged(a)),
        graphs,
        graph,
      ),
    )
  }
  return {
    ...summary,
    ...layout,
    children,
    ...(callGraph && { callGraph: graph }),
    ...(others.length > 0 && { group: others }),
    rows: listed.map(({ row }) => row),
    ...(options.hierarchy && {
      hierarchy: hierarchyOf(
        found.map(({ row }) => row),
        layout.sort,
        least,
      ),
    }),
    warnings,
  }
}

function wantsChildren(options: ReportOptions): boolean {
  const { children, hierarchy, memMode, fields, group } = options
  if (hierarchy && (children || fields?.length || group?.length)) {
    throw new HotdiffError(
      'bad-option',
      '--hierarchy nests own costs by the sort keys. Leave out --children, --fields and --group.',
    )
  }
  return children ?? !(hierarchy || memMode || countsBranches(options))
}

interface Found {
  row: ReportRow
  /** The row's entry in the first event's breakdown, or -1 if only other events have the row. */
  entry: number
}

function rowsOf(all: Breakdown[], children: boolean, { fields }: Layout): Found[] {
  const [first] = all
  const modes = fields.some((field) => MODE_FIELD.test(field)) ? all.map(modesOf) : undefined
  const costsOf = (entry: number, side: number): RowCosts => {
    const { self, total, samples } = all[side]
    const costs: RowCosts = { self: self[entry] ?? 0, total: total[entry] ?? 0, samples: samples[entry] ?? 0 }
    if (modes) costs.modes = modes[side][entry] ?? noModes()
    return costs
  }
  const getsRow = (entry: number, side: number): boolean =>
    hasSelf(all[side], entry) || (children && all[side].total[entry] > 0)
  const joined: JoinedRow[] =
    all.length > 1
      ? joinRows(all).filter(({ entries }) => entries.some(getsRow))
      : [...first.entries.keys()]
          .filter((entry) => getsRow(entry, 0))
          .map((entry) => ({ name: rowName(first, entry), entries: [entry] }))
  const { operations } = first.profile.info
  return joined
    .map(({ name, entries }) => {
      const [own, ...others] = entries.map(costsOf)
      const row: ReportRow = Object.assign(name, own)
      if (operations) row.perOperation = row.self / operations
      if (others.length > 0) row.group = others
      return { row, entry: entries[0] }
    })
    .sort(({ row: a }, { row: b }) => b.self - a.self || b.total - a.total || byName(a, b))
}

function addAddresses(found: Found[], { profile, nodeOf, entryOf }: Breakdown): void {
  const { locations, binaries, samples } = profile
  const sampled = needed(samples.location, 'addresses', '--verbose', 'hotdiff or perf')
  const rows = new Map(found.map(({ row, entry }) => [entry, row]))
  sampled.forEach((location, sample) => {
    const row = rows.get(entryOf[nodeOf[sample]])
    if (!row || row.address || location < 0) return
    row.address = addressText(locations!.offset[location])
    const path = binaries?.[locations!.binary[location]]?.path
    if (path && row.kind !== 'js') row.path = path
  })
}

function noModes(): NonNullable<RowCosts['modes']> {
  return { sys: 0, us: 0, guest_sys: 0, guest_us: 0 }
}

/** Splits each entry's self cost by CPU mode. If the format records no mode, the kind of the function decides. */
function modesOf({
  profile: { samples },
  entries,
  entryOf,
  nodeOf,
  places,
  tree,
}: Breakdown): RowCosts['modes'][] {
  const modes = entries.map(noModes)
  nodeOf.forEach((node, row) => {
    if (node < 0) return
    const inKernel = places[tree.frame[node]].frame.kind === 'kernel'
    const mode = samples.mode?.[row] ? MODES[samples.mode[row]] : inKernel ? 'sys' : 'us'
    if (mode) modes[entryOf[node]][mode] += samples.period[row]
  })
  return modes
}

function addGraphs(costliestFirst: Found[], graphs: CallGraphs, { mode }: CallGraphOptions): Warning[] {
  let nodes = 0
  for (const { row, entry } of costliestFirst) {
    if (nodes > MAX_GRAPH_NODES) {
      const message = `The call graphs passed ${MAX_GRAPH_NODES} lines, so the cheaper rows have none. Raise the call-graph threshold or the percent limit.`
      return [{ code: 'call-graphs-cut', message }]
    }
    if (entry < 0) continue
    if (mode === 'graph' || mode === 'fractal') nodes += (row.callGraph = graphs.graphOf(entry)).length
    else for (const { calls } of (row.callChains = graphs.chainsOf(entry))) nodes += calls.length
  }
  return []
}
