import { TRIM_ONE_IN } from './constants.js'

export function sum(values: Iterable<number>): number {
  let total = 0
  for (const value of values) total += value
  return total
}

export function mean(values: readonly number[]): number {
  return sum(values) / values.length
}

/** The sample variance; zero for a single value. */
export function variance(values: readonly number[]): number {
  const centre = mean(values)
  return sum(values.map((value) => (value - centre) ** 2)) / Math.max(1, values.length - 1)
}

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b)
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2
}

export interface TrimmedMean {
  mean: number
  /** Its standard error, from the winsorized variance (Tukey and McLaughlin). */
  error: number
  degrees: number
}

/** The mean without its lowest and highest values, so that a disturbed run cannot steer it. */
export function trimmedMean(values: readonly number[]): TrimmedMean {
  const sorted = values.toSorted((a, b) => a - b)
  const cut = Math.floor(sorted.length / TRIM_ONE_IN)
  const kept = sorted.slice(cut, sorted.length - cut)
  const winsorized = sorted.map((value) => Math.min(Math.max(value, kept[0]), kept[kept.length - 1]))
  const degrees = Math.max(1, kept.length - 1)
  const squares = variance(winsorized) * (sorted.length - 1)
  return { mean: mean(kept), error: Math.sqrt(squares / (kept.length * degrees)), degrees }
}
