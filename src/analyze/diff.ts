import { HotdiffError, uniqueWarnings, type Warning } from '../errors.js'
import type { Profile } from '../profile/model.js'
import { blockCycles } from './block-cycles.js'
import { breakDown, checkBreakdown, type Breakdown, type BreakdownOptions } from './breakdown.js'
import { withCommonNames } from './common-names.js'
import { methodOf, percentOf, type Compute, type Cost, type Method } from './compute.js'
import { byName, hasSelf } from './histogram.js'
import { joinRows, type JoinedRow, type RowName } from './join.js'
import { layoutOf } from './layout.js'
import { checkProfile, summarize, type ProfileSummary } from './summary.js'

export interface DiffOptions extends BreakdownOptions {
  /**
   * How to compare costs, as in `perf diff -c`. Default `delta-abs`. `cycles` compares the cycles of basic blocks.
   */
  compute?: Compute | 'cycles'
  /** Keep only the rows that are in the baseline and in at least one other profile. */
  baselineOnly?: boolean
  /**
   * The number of the profile whose results order the rows. Default 1. With 0, rows come by their baseline cost.
   */
  order?: number
  /** A time range, as in a report. To give each profile its own range, separate the ranges with colons. */
  time?: string
}

/** One function in one of the newer profiles. */
export interface DiffValue {
  /** Its self cost; null when no sample ended in it. */
  period: number | null
  /** The result of `compute`. Null where perf prints nothing or N/A. */
  result: number | null
  /** `period` as a percentage of the profile. */
  percent: number
  /** `period` divided by the profile's number of operations, when that is known. */
  perOperation?: number
  /** `added` if the function is on no stack of the baseline, and `removed` if it is on no stack of this profile. */
  status?: 'added' | 'removed'
}

export interface DiffRow extends RowName {
  base: number | null
  basePercent: number
  basePerOperation?: number
  /** One for each newer profile. */
  values: DiffValue[]
}

export interface Diff {
  compute: Compute | 'cycles'
  /** The sort keys. There is one row for each combination of their values. */
  sort: string[]
  event: string
  unit: string
  /** The baseline, then the others. */
  profiles: ProfileSummary[]
  rows: DiffRow[]
  warnings: Warning[]
}

/**
 * Compares each function's self cost in one or more newer profiles with a baseline, as `perf diff` does. It gives
 * no verdict on whether a difference is significant.
 */
export function diff(base: Profile, next: Profile | readonly Profile[], options: DiffOptions = {}): Diff {
  const { compute = 'delta-abs', order = 1 } = options
  const method = methodOf(compute === 'cycles' ? 'delta-abs' : compute)
  checkBreakdown(options)
  const profiles = [base, next].flat()
  if (profiles.length < 2)
    throw new HotdiffError('bad-option', 'diff() needs a profile to compare with the baseline.')
  const names = profiles.map((_, at) =>
    at === 0 ? 'the baseline' : profiles.length > 2 ? `profile ${at}` : 'the new profile',
  )
  profiles.forEach((profile, at) => checkProfile(profile, `In diff(), ${names[at]}`))
  profiles.forEach((profile, at) => checkUnit(base, profile, names[at]))
  checkOrder(order, profiles.length)
  const comparable = withCommonNames(profiles)
  const own = optionsByProfile(options, profiles.length)
  const { sort } = layoutOf(base, options, false)
  const all = comparable.map((profile, at) => breakDown(profile, sort, own[at]))
  const summaries = all.map((costs) => summarize(costs.profile, costs))
  const found =
    compute === 'cycles'
      ? blockRows(profiles, own)
      : joinRows(all)
          .map((joined) => rowOf(joined, all, method))
          .filter((row) => row.base !== null || row.values.some((value) => value.period !== null))
  const rows = (
    options.baselineOnly && compute !== 'cycles' ? matchedRows(found, summaries[0].total) : found
  ).sort(orderBy(method, order))
  const warnings = uniqueWarnings([
    ...profiles.flatMap((profile, at) =>
      profile.warnings.map(({ code, message }) => ({ code, message: `In ${names[at]}: ${message}` })),
    ),
    ...summaries.flatMap((summary, at) => comparisonWarnings(summaries[0], summary, names[at], compute)),
  ])
  if (comparable !== profiles) {
    const message = 'One profile names no files, so functions were matched by name alone.'
    warnings.push({ code: 'names-only', message })
  }
  if (compute === 'cycles') sort.unshift('block')
  return { compute, sort, event: base.event, unit: summaries[0].unit, profiles: summaries, rows, warnings }
}

/** Readers already convert times to nanoseconds and sizes to bytes, so two different units cannot be compared. */
function checkUnit(base: Profile, profile: Profile, name: string): void {
  if (profile.unit === base.unit) return
  throw new HotdiffError(
    'unit-mismatch',
    `Cannot compare these profiles: the baseline measures ${base.event} in ${base.unit}, but ${name} measures ` +
      `${profile.event} in ${profile.unit}. Record both the same way, or choose an event that both hold with --event.`,
  )
}

function checkOrder(order: number, profiles: number): void {
  if (Number.isInteger(order) && order >= 0 && order < profiles) return
  throw new HotdiffError(
    'bad-option',
    `The order is ${order}; give a profile's number, from 0 to ${profiles - 1}.`,
  )
}

export function optionsByProfile(options: DiffOptions, profiles: number): DiffOptions[] {
  const times = options.time?.split(':') ?? []
  if (times.length > 1 && times.length !== profiles) {
    throw new HotdiffError(
      'bad-option',
      `"${options.time}" holds ${times.length} times for ${profiles} profiles. Give one for all, or one each.`,
    )
  }
  return Array.from({ length: profiles }, (_, at) => ({
    ...options,
    time: (times[at] ?? times[0]) || undefined,
  }))
}

function costIn(costs: Breakdown, entry: number): Cost & { present: boolean } {
  const period = entry >= 0 && hasSelf(costs, entry) ? costs.self[entry] : null
  return { period, total: costs.totalPeriod, present: period !== null || costs.total[entry] > 0 }
}

function rowOf({ name, entries }: JoinedRow, [first, ...others]: Breakdown[], method: Method): DiffRow {
  const base = costIn(first, entries[0])
  const row = name as DiffRow
  row.base = base.period
  row.basePercent = percentOf(base)
  const baseOperations = first.profile.info.operations
  if (baseOperations) row.basePerOperation = (base.period ?? 0) / baseOperations
  row.values = others.map((costs, at) => {
    const next = costIn(costs, entries[at + 1])
    const value: DiffValue = {
      period: next.period,
      result: method.result(base, next),
      percent: percentOf(next),
    }
    const { operations } = costs.profile.info
    if (operations) value.perOperation = (next.period ?? 0) / operations
    if (base.present !== next.present) value.status = next.present ? 'added' : 'removed'
    return value
  })
  return row
}

/**
 * Keeps the rows that both sides have. As in perf, the baseline's percentages are then relative to those rows,
 * while the results still use the full totals.
 */
function matchedRows(rows: DiffRow[], baseTotal: number): DiffRow[] {
  const isMatched = (row: DiffRow): boolean =>
    row.base !== null && row.values.some(({ period }) => period !== null)
  const total = rows.reduce((left, row) => (isMatched(row) ? left : left - (row.base ?? 0)), baseTotal)
  return rows
    .filter(isMatched)
    .map((row) => ({ ...row, basePercent: percentOf({ period: row.base, total }) }))
}

/** A row for each of the baseline's blocks that another profile has. Its periods are mean cycles. */
function blockRows(profiles: Profile[], options: DiffOptions[]): DiffRow[] {
  if (options[0].sort)
    throw new HotdiffError('bad-option', 'Cycles are compared block by block. Leave out --sort.')
  const all = profiles.map((profile, at) => blockCycles(profile, options[at]))
  const totals = all.map((blocks) => [...blocks.values()].reduce((sum, { cycles }) => sum + cycles, 0))
  return Array.from(all[0], ([key, { name, cycles }]) => ({
    ...name,
    base: cycles,
    basePercent: percentOf({ period: cycles, total: totals[0] }),
    values: all.slice(1).map((blocks, at) => {
      const period = blocks.get(key)?.cycles ?? null
      return {
        period,
        result: period === null ? null : period - cycles,
        percent: percentOf({ period, total: totals[at + 1] }),
      }
    }),
  })).filter(({ values }) => values.some(({ period }) => period !== null))
}

/**
 * Sorts as perf does, by one of the newer profiles: rows with a result, then N/A, then rows that the profile
 * lacks.
 */
function orderBy({ rank }: Method, order: number): (a: DiffRow, b: DiffRow) => number {
  const tier = ({ result, period }: DiffValue): number => (result !== null ? 0 : period !== null ? 1 : 2)
  const column = Math.max(order - 1, 0)
  return (a, b) => {
    const [x, y] = [a.values[column], b.values[column]]
    return (
      (order > 0 && (tier(x) - tier(y) || rank(y.result ?? 0) - rank(x.result ?? 0))) ||
      (b.base ?? 0) - (a.base ?? 0) ||
      (y.period ?? 0) - (x.period ?? 0) ||
      byName(a, b)
    )
  }
}

function comparisonWarnings(
  base: ProfileSummary,
  other: ProfileSummary,
  name: string,
  compute: string,
): Warning[] {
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
