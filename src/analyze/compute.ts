import { HotdiffError } from '../errors.js'

export type Compute = 'delta' | 'delta-abs' | 'ratio' | `wdiff:${number},${number}`

/** A function's self cost in one profile, or null if it has none, and that profile's total. */
export interface Cost {
  period: number | null
  total: number
}

export interface Method {
  /** Null where perf prints nothing or N/A. */
  result(base: Cost, next: Cost): number | null
  /** Rows come by descending rank. */
  rank(result: number): number
}

export function percentOf({ period, total }: Cost): number {
  return period === null || total === 0 ? 0 : (100 * period) / total
}

const signed = (result: number): number => result

function delta(base: Cost, next: Cost): number | null {
  return next.period === null ? null : percentOf(next) - percentOf(base)
}

function paired(formula: (base: number, next: number) => number): Method {
  return {
    result: (base, next) =>
      base.period === null || next.period === null ? null : formula(base.period, next.period),
    rank: signed,
  }
}

const METHODS = new Map<string, Method>([
  ['delta', { result: delta, rank: signed }],
  ['delta-abs', { result: delta, rank: Math.abs }],
  ['ratio', paired((base, next) => next / (base || 1))],
])

/** The formulas follow perf's source code. Its manual has the two periods of wdiff the other way round. */
export function methodOf(compute: string): Method {
  const method = METHODS.get(compute)
  if (method) return method
  if (!/^wdiff\b/.test(compute)) {
    const choices = [...METHODS.keys(), 'wdiff:W1,W2'].join(', ')
    throw new HotdiffError('bad-option', `Unknown computation "${compute}". Choose from: ${choices}.`)
  }
  const [, baseWeight, nextWeight] = (/^wdiff:(-?\d{1,15}),(-?\d{1,15})$/.exec(compute) ?? []).map(Number)
  if (!baseWeight || !nextWeight) {
    throw new HotdiffError(
      'bad-option',
      `"${compute}" needs two whole weights other than zero, the baseline's first, as in wdiff:1,2.`,
    )
  }
  return paired((base, next) => next * nextWeight - base * baseWeight || 0)
}
