import { HotdiffError, uniqueWarnings, type Warning } from '../errors.js'
import type { Profile } from '../profile/model.js'
import { alignFunctions } from './align.js'
import { withCommonNames } from './common-names.js'
import { methodOf, percentOf, type Compute, type Cost, type Method } from './compute.js'
import { byName, functionName, hasSelf, histogram, type FunctionName, type Histogram } from './histogram.js'
import { checkProfile, summarize, type ProfileSummary } from './summary.js'

export interface DiffOptions {
  /** Default `delta-abs`. */
  compute?: Compute
}

/** One function in one of the newer profiles. */
export interface DiffValue {
  /** Its self cost; null when no sample ended in it. */
  period: number | null
  /** What `compute` gives; null where perf prints nothing or N/A. */
  result: number | null
  /** `period` as a percentage of the profile. */
  percent: number
  /** `period` over the profile's operations, when they are known. */
  perOperation?: number
  /** Set when the function is on no stack of the baseline, or on none of this profile. */
  status?: 'added' | 'removed'
}

export interface DiffRow extends FunctionName {
  base: number | null
  basePercent: number
  basePerOperation?: number
  /** One for each newer profile. */
  values: DiffValue[]
}

export interface Diff {
  compute: Compute
  event: string
  unit: string
  /** The baseline, then the others. */
  profiles: ProfileSummary[]
  rows: DiffRow[]
  warnings: Warning[]
}

/** A profile, and for each joined function its entry in that profile or -1. */
interface Column {
  costs: Histogram
  summary: ProfileSummary
  entryOf: Int32Array
}

/** perf's differential view: each function's self cost in newer profiles against a baseline. No verdict. */
export function diff(base: Profile, next: Profile | readonly Profile[], options: DiffOptions = {}): Diff {
  const { compute = 'delta-abs' } = options
  const method = methodOf(compute)
  const profiles = [base, next].flat()
  if (profiles.length < 2)
    throw new HotdiffError('bad-option', 'diff() needs a profile to compare with the baseline.')
  const names = profiles.map((_, at) =>
    at === 0 ? 'the baseline' : profiles.length > 2 ? `profile ${at}` : 'the new profile',
  )
  profiles.forEach((profile, at) => checkProfile(profile, `In diff(), ${names[at]}`))
  profiles.forEach((profile, at) => checkUnit(base, profile, names[at]))
  const comparable = withCommonNames(profiles)
  const histograms = comparable.map(histogram)
  const { functions, indexes } = alignFunctions(histograms.map(({ entries }) => entries))
  const columns = histograms.map((costs, at): Column => {
    const entryOf = new Int32Array(functions.length).fill(-1)
    indexes[at].forEach((index, entry) => (entryOf[index] = entry))
    return { costs, summary: summarize(profiles[at], costs), entryOf }
  })
  const rows = functions
    .map((frame, index) => rowOf(functionName(frame), index, columns, method))
    .filter((row) => row.base !== null || row.values.some((value) => value.period !== null))
    .sort(orderBy(method))
  const summaries = columns.map(({ summary }) => summary)
  const warnings = uniqueWarnings([
    ...profiles.flatMap((profile, at) =>
      profile.warnings.map(({ code, message }) => ({ code, message: `In ${names[at]}: ${message}` })),
    ),
    ...summaries.flatMap((summary, at) => doubts(summaries[0], summary, names[at], compute)),
  ])
  if (comparable !== profiles) {
    const message = 'One profile names no files, so functions were matched by name alone.'
    warnings.push({ code: 'names-only', message })
  }
  return { compute, event: base.event, unit: base.unit, profiles: summaries, rows, warnings }
}

/** Readers give every time in nanoseconds and every size in bytes, so other units never convert. */
function checkUnit(base: Profile, profile: Profile, name: string): void {
  if (profile.unit === base.unit) return
  throw new HotdiffError(
    'unit-mismatch',
    `Cannot compare these profiles: the baseline measures ${base.event} in ${base.unit}, but ${name} measures ` +
      `${profile.event} in ${profile.unit}. Record both the same way, or choose an event that both hold with --event.`,
  )
}

function costIn({ costs, entryOf }: Column, index: number): Cost & { present: boolean } {
  const entry = entryOf[index]
  const period = entry >= 0 && hasSelf(costs, entry) ? costs.self[entry] : null
  return {
    period,
    total: costs.totalPeriod,
    present: period !== null || (entry >= 0 && costs.total[entry] > 0),
  }
}

function rowOf(name: FunctionName, index: number, [first, ...others]: Column[], method: Method): DiffRow {
  const base = costIn(first, index)
  const row = name as DiffRow
  row.base = base.period
  row.basePercent = percentOf(base)
  if (first.summary.operations) row.basePerOperation = (base.period ?? 0) / first.summary.operations
  row.values = others.map((column) => {
    const next = costIn(column, index)
    const value: DiffValue = {
      period: next.period,
      result: method.result(base, next),
      percent: percentOf(next),
    }
    if (column.summary.operations) value.perOperation = (next.period ?? 0) / column.summary.operations
    if (base.present !== next.present) value.status = next.present ? 'added' : 'removed'
    return value
  })
  return row
}

/** perf's order, by the first newer profile: results, then N/A, then what that profile lacks. */
function orderBy({ rank }: Method): (a: DiffRow, b: DiffRow) => number {
  const tier = ({ result, period }: DiffValue): number => (result !== null ? 0 : period !== null ? 1 : 2)
  return (a, b) => {
    const [x, y] = [a.values[0], b.values[0]]
    return (
      tier(x) - tier(y) ||
      rank(y.result ?? 0) - rank(x.result ?? 0) ||
      (b.base ?? 0) - (a.base ?? 0) ||
      (y.period ?? 0) - (x.period ?? 0) ||
      byName(a, b)
    )
  }
}

function doubts(base: ProfileSummary, other: ProfileSummary, name: string, compute: Compute): Warning[] {
  const warnings: Warning[] = []
  if (other.samples === 0) {
    warnings.push({ code: 'no-samples', message: `There are no samples in ${name}. Record a longer run.` })
  }
  if (other.event !== base.event) {
    const message = `The baseline sampled ${base.event}, but ${name} sampled ${other.event}. Differences may come from that.`
    warnings.push({ code: 'event-mismatch', message })
  }
  if (compute === 'ratio' && base.operations && other.operations && base.operations !== other.operations) {
    const message = `The baseline ran ${base.operations} operations and ${name} ran ${other.operations}. Ratios are of whole runs; compare the cost per operation.`
    warnings.push({ code: 'operations-differ', message })
  }
  return warnings
}
