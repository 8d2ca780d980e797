import { HotdiffError, oneOf } from '../errors.js'
import { idIn } from '../profile/ids.js'
import { NO_STACK, type Frame, type Profile } from '../profile/model.js'
import {
  checkFilters,
  Fate,
  functionFilter,
  isResolved,
  regexOf,
  selectSamples,
  type FilterOptions,
} from '../profile/select.js'
import { locationLines } from '../symbols/source-lines.js'
import { callTree, enclosingCalls } from './call-tree.js'
import { contextsOf } from './contexts.js'
import { growForest, type Forest } from './forest.js'
import { NO_FRAME, type Histogram } from './histogram.js'
import { countsBranches, fieldNames, isMeasure, type LayoutOptions } from './layout.js'
import {
  addressTree,
  functionTree,
  matchingCalls,
  withCallers,
  withoutCallees,
  type Place,
  type PlaceTree,
} from './places.js'
import { branchSamples, weightedSamples } from './sample-modes.js'
import { sortKey, type KeySource } from './sort-keys.js'

const PERCENTAGES = ['absolute', 'relative'] as const

export interface BreakdownOptions
  extends FilterOptions, Pick<LayoutOptions, 'sort' | 'branchStack' | 'memMode' | 'parent'> {
  /**
   * Whether percentages are of all samples (`absolute`, the default) or of those that pass the filters
   * (`relative`).
   */
  percentage?: (typeof PERCENTAGES)[number]
  /** Hide samples with no caller that matches `parent`. */
  excludeOther?: boolean
  /** A regular expression. The cost of everything that a matching function calls counts as its self cost. */
  ignoreCallees?: string
  /** Keep only this many of each stack's innermost frames. */
  maxStack?: number
  /** The width of the `time` key's slots, in milliseconds. Default 100. */
  timeQuantum?: number
  fullSourcePath?: boolean
  /** The folder under which to find binaries for their source lines. */
  symfs?: string
}

/** The extra detail that call graphs need from a breakdown. */
interface GraphNeeds {
  addresses?: boolean
  inline?: boolean
  /** Use the outermost match for the `parent` key. perf takes the first match in the call graph's order. */
  outermostParent?: boolean
}

/**
 * Costs grouped by the sort keys, with one entry for each combination of values. An entry's symbol and dso are
 * empty unless they are sort keys. Entry 0 (`HIDDEN`) stands for everything that the filters hide.
 */
export interface Breakdown extends Histogram {
  /** The profile that was counted. In branch or memory mode, its samples are branches or weights. */
  profile: Profile
  /** For each entry, the values of the keys other than symbol and dso. */
  keys: (Record<string, string> | undefined)[]
  /** The functions or addresses that `tree.frame` refers to. */
  places: Place[]
  /** For each sample, its node in `tree`, or -1 if it is not shown. */
  nodeOf: Int32Array
  /** For each node, the number of samples that ended there. */
  counts: Float64Array
}

export const HIDDEN = 0
const DEFAULT_PARENT = '^sys_|^do_page_fault'

const OF_TOTALS = ['comm', 'pid', 'tid', 'tgid', 'dso', 'symbol']

/**
 * Whether these options need only one sum for each thread and function, so that a reader may skip single samples.
 */
export function needsTotalsOnly(options: BreakdownOptions & LayoutOptions): boolean {
  const { sort, fields, time, cpu, memMode, branchStack } = options
  const names = [...fieldNames(sort), ...fieldNames(fields)]
  return (
    !(time || cpu || memMode || branchStack) &&
    names.every((name) => isMeasure(name) || OF_TOTALS.includes(name))
  )
}

/** Throws for options that no profile could satisfy. */
export function checkBreakdown(options: BreakdownOptions): void {
  const { percentage = 'absolute', maxStack = 1, timeQuantum = 1, parent = '', ignoreCallees = '' } = options
  checkFilters(options)
  oneOf('percentage', percentage, PERCENTAGES)
  regexOf('parent', parent)
  regexOf('ignore-callees', ignoreCallees)
  if (!(maxStack >= 1 && timeQuantum > 0)) {
    throw new HotdiffError('bad-option', 'maxStack and timeQuantum must be above zero.')
  }
  if (countsBranches(options) && options.memMode) {
    throw new HotdiffError('bad-option', '--mem-mode and --branch-stack count different things. Give one.')
  }
}

export function breakDown(
  original: Profile,
  sort: readonly string[],
  options: BreakdownOptions,
  needs: GraphNeeds = {},
): Breakdown {
  const branches = countsBranches({ ...options, sort })
  const profile = branches ? branchSamples(original) : options.memMode ? weightedSamples(original) : original
  const addresses = needs.addresses || needs.inline || sort.some((name) => sortKey(name).lines)
  const view = viewOf(profile, options, { ...needs, addresses })
  const source = keySource(profile, view, options, needs)
  const fates = fatesOf(source, options)
  const sampleKeys = sort.filter((name) => sortKey(name).sample)
  const contexts = contextsOf(
    sampleKeys.map((name) => sortKey(name).sample!(source, name)),
    fates,
  )
  const forest = growForest(view, contexts.of, contexts.texts.length)
  const contextKeys = (context: number): string[][] =>
    sampleKeys.map((name, at) => [name, contexts.texts[context][at]])
  const named = nameEntries(forest, source, sort, functionFilter(options), contextKeys)
  const costs = sumCosts(profile, forest, named, fates)
  if (options.percentage === 'relative') {
    costs.totalPeriod = costs.self.subarray(1).reduce((sum, cost) => sum + cost, 0)
    costs.totalCount = costs.samples.subarray(1).reduce((sum, count) => sum + count, 0)
  }
  costs.self[HIDDEN] = costs.total[HIDDEN] = costs.samples[HIDDEN] = 0
  return { ...named, ...costs, profile, places: view.places, nodeOf: forest.nodeOf }
}

function viewOf(profile: Profile, options: BreakdownOptions, { addresses, inline }: GraphNeeds): PlaceTree {
  const { ignoreCallees, maxStack, hideUnresolved, symfs } = options
  let view = addresses ? addressTree(profile, { inline, symfs }) : functionTree(profile)
  if (maxStack !== undefined || hideUnresolved) {
    view = withCallers(view, maxStack ?? Infinity, hideUnresolved ? isResolved : () => true)
  }
  return ignoreCallees === undefined ? view : withoutCallees(view, regexOf('ignore-callees', ignoreCallees))
}

function keySource(
  profile: Profile,
  tree: PlaceTree,
  options: BreakdownOptions,
  needs: GraphNeeds,
): KeySource {
  const { timeQuantum = 100, fullSourcePath, parent = DEFAULT_PARENT, symfs } = options
  let places: Place[] | undefined
  const locate = (): Place[] => {
    const { frame } = profile.locations!
    const lines = locationLines(profile, frame.keys(), symfs)
    return Array.from(frame, (at, location) => ({
      frame: profile.frames[at] ?? NO_FRAME,
      source: lines.get(location)?.[0],
    }))
  }
  return {
    profile,
    tree,
    timeQuantum,
    fullSourcePath,
    parents: () => matchingCalls(tree, regexOf('parent', parent), needs.outermostParent ?? false),
    located: () => (places ??= locate()),
  }
}

function fatesOf({ profile, tree, parents }: KeySource, options: BreakdownOptions): Uint8Array {
  const fates = selectSamples(profile, options)
  if (!options.excludeOther && !options.hideUnresolved) return fates
  const matched = options.excludeOther ? parents() : undefined
  tree.leaf.forEach((stack, row) => {
    if (options.hideUnresolved && !isResolved(tree.places[tree.stacks.frame[stack]].frame))
      fates[row] = Fate.dropped
    else if (fates[row] === Fate.shown && matched?.[stack] === NO_STACK) fates[row] = Fate.hidden
  })
  return fates
}

type Entries = Pick<Breakdown, 'entries' | 'keys' | 'entryOf'>

/**
 * Groups the nodes into entries. Two nodes share an entry if they have the same context (see contexts.ts) and no
 * sort key distinguishes their places.
 */
function nameEntries(
  forest: Forest,
  source: KeySource,
  sort: readonly string[],
  passes: (frame: Frame) => boolean,
  contextKeys: (context: number) => string[][],
): Entries {
  const { places } = source.tree
  const [bySymbol, byDso] = [sort.includes('symbol'), sort.includes('dso')]
  const lineKeys = sort.filter((name) => sortKey(name).lines)
  const placeKeys = (place: Place): string[][] =>
    lineKeys.map((name) => [name, sortKey(name).place!(place, source)])
  const [functions, kinds] = [new Map<Frame | string, number>(), new Map<string, number>()]
  const kindOf = Int32Array.from(places, (place) => {
    if (!passes(place.frame)) return -1
    // Compare frames and not names, so that two functions with the same name stay apart.
    const id = idIn(functions, bySymbol ? place.frame : byDso ? place.frame.dso : '')
    return lineKeys.length > 0 ? idIn(kinds, `${id} ${placeKeys(place)}`) : id
  })
  const entries: Frame[] = [NO_FRAME]
  const keys: Entries['keys'] = [undefined]
  const entryOf = new Int32Array(forest.frame.length)
  const latest = new Int32Array(places.length)
  const contextOfLatest = new Int32Array(places.length).fill(-1)
  for (let node = 0; node < entryOf.length; node++) {
    const kind = kindOf[forest.frame[node]]
    if (kind < 0) continue
    if (contextOfLatest[kind] !== forest.context[node]) {
      const place = places[forest.frame[node]]
      const own = [...contextKeys(forest.context[node]), ...placeKeys(place)]
      contextOfLatest[kind] = forest.context[node]
      latest[kind] = entries.length
      entries.push(
        bySymbol ? place.frame : { symbol: '', dso: byDso ? place.frame.dso : '', kind: 'unknown' },
      )
      keys.push(own.length > 0 ? Object.fromEntries(own) : undefined)
    }
    entryOf[node] = latest[kind]
  }
  return { entries, keys, entryOf }
}

function sumCosts(
  { samples: { period, count } }: Profile,
  forest: Forest,
  { entries, entryOf }: Entries,
  fates: Uint8Array,
): Omit<Histogram, 'entries' | 'entryOf'> & Pick<Breakdown, 'counts'> {
  const [periods, counts] = [new Float64Array(entryOf.length), new Float64Array(entryOf.length)]
  let [totalPeriod, totalCount] = [0, 0]
  for (let row = 0; row < fates.length; row++) {
    if (fates[row] === Fate.dropped) continue
    const node = forest.nodeOf[row]
    const times = count ? count[row] : 1
    totalPeriod += period[row]
    totalCount += times
    if (node < 0) continue
    periods[node] += period[row]
    counts[node] += times
  }
  const tree = callTree(forest, periods)
  const enclosing = enclosingCalls(tree, entryOf, entries.length)
  const [self, total, samples] = [0, 1, 2].map(() => new Float64Array(entries.length))
  for (let node = 0; node < entryOf.length; node++) {
    self[entryOf[node]] += periods[node]
    samples[entryOf[node]] += counts[node]
    if (enclosing[node] === NO_STACK) total[entryOf[node]] += tree.total[node]
  }
  return { self, total, samples, totalPeriod, totalCount, tree, enclosing, counts }
}
