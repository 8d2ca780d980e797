import { NO_STACK, UNKNOWN, type Frame, type Profile } from '../profile/model.js'
import { stackCosts } from '../profile/stacks.js'
import { callTree, enclosingCalls, type CallTree } from './call-tree.js'

/** Costs by entry. There is one entry for each function, and one more for samples that have no stack. */
export interface Histogram {
  entries: Frame[]
  self: Float64Array
  /** The cost including callees. A sample counts once, however often the entry is on its stack. */
  total: Float64Array
  samples: Float64Array
  totalPeriod: number
  totalCount: number
  tree: CallTree
  /** For each stack, its entry, and the nearest caller with the same entry. */
  entryOf: Int32Array
  enclosing: Int32Array
}

export const NO_FRAME: Frame = { symbol: '[no stack]', dso: UNKNOWN, kind: 'unknown' }

/** Sums the samples by stack first, so that the rest of the work depends only on the number of distinct stacks. */
export function histogram(profile: Profile): Histogram {
  const { period, count, totalPeriod, totalCount } = stackCosts(profile)
  const tree = callTree(profile.stacks, period)
  const entries = [...profile.frames, NO_FRAME]
  const entryOf = profile.stacks.frame
  const enclosing = enclosingCalls(tree, entryOf, entries.length)
  const self = new Float64Array(entries.length)
  const total = new Float64Array(entries.length)
  const samples = new Float64Array(entries.length)
  for (let stack = 0; stack < entryOf.length; stack++) {
    const entry = entryOf[stack]
    self[entry] += period[stack]
    samples[entry] += count[stack]
    if (enclosing[stack] === NO_STACK) total[entry] += tree.total[stack]
  }
  const stackless = entries.length - 1
  const { stack } = profile.samples
  for (let row = stack.indexOf(NO_STACK); row >= 0; row = stack.indexOf(NO_STACK, row + 1)) {
    total[stackless] = self[stackless] += profile.samples.period[row]
    samples[stackless] += profile.samples.count?.[row] ?? 1
  }
  return { entries, self, total, samples, totalPeriod, totalCount, tree, entryOf, enclosing }
}

/** Whether any sample ended in this entry. perf shows a row only for such entries. */
export function hasSelf({ self, samples }: Histogram, entry: number): boolean {
  return self[entry] > 0 || samples[entry] > 0
}

/** The fields by which a row names its function. */
export type FunctionName = Pick<Frame, 'symbol' | 'dso' | 'kind' | 'file' | 'line'>

export function functionName({ symbol, dso, kind, file, line }: Frame): FunctionName {
  const name: FunctionName = { symbol, dso, kind }
  if (file !== undefined) name.file = file
  if (line !== undefined) name.line = line
  return name
}

/** Breaks ties the same way in every locale. */
export function byName(a: FunctionName, b: FunctionName): number {
  if (a.symbol !== b.symbol) return a.symbol < b.symbol ? -1 : 1
  if (a.dso !== b.dso) return a.dso < b.dso ? -1 : 1
  return (a.line ?? 0) - (b.line ?? 0)
}
