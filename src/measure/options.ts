import { HotdiffError, oneOf } from '../errors.js'
import type { SamplingOptions } from '../record/options.js'
import type { Rule } from '../verdict/sequential.js'

export const SCHEDULES = ['auto', 'concurrent', 'alternate'] as const

export interface Progress {
  name: string
  phase: 'warming up' | 'measuring' | 'finding the cause'
  pairs: number
  /** The estimate so far, once there is one. */
  ratio?: number
  interval?: [low: number, high: number]
  /** In a suite: how many benchmarks need no more pairs, and how many do. */
  decided?: number
  remaining?: number
  /** Milliseconds. With no budget set, `budget` is the usual time at first, and later the most. */
  elapsed: number
  budget: number
}

export interface CompareOptions extends SamplingOptions {
  /** What the result is called. */
  name?: string
  /** The smallest change that matters, as a fraction. Default 0.03. */
  threshold?: number
  /** Default 0.99. */
  confidence?: number
  /** Milliseconds to spend at most. Default 30,000. */
  budget?: number
  /**
   * `concurrent` runs both sides at once on one core and compares CPU time. `alternate` runs them in
   * turn and compares wall time. `auto`, the default, is `concurrent` unless the workload rules it out.
   */
  schedule?: (typeof SCHEDULES)[number]
  /**
   * On one core, V8 is told to compile and collect garbage on the thread that runs the code, since the
   * timing of its background threads is most of the noise. `false` leaves V8 as it is.
   */
  steadyJit?: boolean
  /** How many benchmarks are judged together, so that `confidence` holds for them all. Default 1. */
  suiteSize?: number
  /** Milliseconds after which a single run counts as hung. Default: ten minutes, or the budget if longer. */
  timeout?: number
  signal?: AbortSignal
  onProgress?: (progress: Progress) => void
}

export interface Limits extends Rule {
  budget: number
  timeout: number
}

/** Fills in the defaults and refuses what cannot be meant. */
export function resolveLimits(options: CompareOptions): Limits {
  const { threshold = 0.03, confidence = 0.99, suiteSize = 1, budget = 30_000 } = options
  const { timeout = Math.max(600_000, budget) } = options
  within('threshold', threshold, 0, Infinity, 'a fraction above zero, such as 0.03 for 3%')
  within('confidence', confidence, 0.5, 1, 'a fraction between 0.5 and 1, such as 0.99')
  within('suiteSize', suiteSize, 0.99, Infinity, 'a count of one or more')
  within('budget', budget, 0, 2 ** 31, 'milliseconds above zero')
  within('timeout', timeout, 0, 2 ** 31, 'milliseconds above zero')
  oneOf('schedule', options.schedule ?? 'auto', SCHEDULES)
  return { threshold, confidence, suiteSize, budget, timeout }
}

/** Refuses an option that is not a number strictly between the bounds. */
export function within(name: string, value: unknown, low: number, high: number, wanted: string): void {
  if (typeof value === 'number' && value > low && value < high) return
  throw new HotdiffError('bad-option', `The ${name} is ${String(value)}; give ${wanted}.`)
}
