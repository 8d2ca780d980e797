import { HotdiffError, oneOf } from '../errors.js'
import { GATES } from '../model/metric.js'
import type { Service } from '../model/service.js'
import { checkControls, type Controls } from '../plan/selection.js'
import type { SamplingOptions } from '../record/options.js'
import type { Rule } from '../verdict/paired/sequential.js'

export const SCHEDULES = ['auto', 'concurrent', 'sliced', 'alternate'] as const

export interface Progress {
  name: string
  phase: 'warming up' | 'measuring' | 'finding the cause'
  pairs: number
  /** The estimate so far, once there is one. */
  ratio?: number
  interval?: [low: number, high: number]
  /** In a suite, the number of benchmarks that need no more pairs. `remaining` counts the others. */
  decided?: number
  remaining?: number
  /** The benchmarks that are known to be slower. Their causes may not be known yet. */
  slower?: { name: string; ratio: number; interval: [low: number, high: number] }[]
  /** An estimate of the milliseconds until all verdicts are in, once there is one. */
  left?: number
  /**
   * Milliseconds, as is `budget`. With no budget set, `budget` starts as the time aimed for, and rises to the upper
   * limit if that is not enough.
   */
  elapsed: number
  budget: number
}

export interface CompareOptions extends SamplingOptions, Controls {
  /** The name of the result. */
  name?: string
  /** The smallest change that matters, as a fraction. Default 0.03. */
  threshold?: number
  /** Default 0.99. */
  confidence?: number
  /**
   * Keeps measuring until the confidence interval is this narrow, as a fraction. For example, 0.01 gives an interval
   * such as +19.5% to +20.5%.
   */
  precision?: number
  /**
   * The most milliseconds to spend. Without a budget, a comparison aims for 30,000, or 7,000 for each benchmark of a
   * suite, and continues for up to ten minutes while a slowdown looks likely.
   */
  budget?: number
  /**
   * How the two sides share the machine. `concurrent` runs both at once on one core. `sliced` has them take short
   * turns on all cores. `alternate` runs one after the other. `auto`, the default, picks the first of these that
   * suits the workload.
   */
  schedule?: (typeof SCHEDULES)[number]
  /**
   * Makes V8 compile and collect garbage on the thread that runs the code, because the timing of its background
   * threads causes most of the noise. It is on by default, except under the `alternate` schedule. `false` leaves V8
   * as it is.
   */
  steadyJit?: boolean
  /** Milliseconds for which a function is called before its calls count. Default: until its cost is steady. */
  warmup?: number
  /** How many pairs run at once, one to a core. Default: as many as there are free cores. */
  jobs?: number
  /** When comparing commits, also measures the benchmarks that run none of the changed code. */
  all?: boolean
  /** Gives one result for a command, even if it runs several benchmarks or tests. */
  whole?: boolean
  /**
   * A regular expression that matches the results that a command prints. It has the named group `name`, and either
   * `rate` or both `time` and `unit`.
   */
  pattern?: string
  /**
   * Tests that must not be repeated within a process. Each entry is a part of a test's name, or a glob for its file.
   */
  runOnce?: string[]
  /**
   * The measures that fail a comparison when they get worse. Default: all but `retained` and `allocated`, which are
   * only reported.
   */
  failOn?: (typeof GATES)[number][]
  /** Treats the command as a server, which must listen on the port in `PORT`. Each request then gets a result. */
  service?: Service
  /** @internal Measures only time, and no other metric. */
  timeOnly?: boolean
  /**
   * @internal `save` answers quickly, for `--watch`. `size` only estimates the size of a change in time. `noise` only
   * shows how much a few cases vary.
   */
  aim?: 'save' | 'size' | 'noise'
  /** @internal The only benchmarks of a command to judge. */
  only?: string[]
  /**
   * @internal Prefixes the names of the results with `name`, since two commands of a suite may have benchmarks with
   * the same name.
   */
  isPrefixed?: boolean
  /** @internal Patterns that need not match, because they may be meant for other commands. */
  mayNotMatch?: string[]
  /** How many benchmarks are judged together, so that `confidence` holds for them all. Default 1. */
  suiteSize?: number
  /**
   * Milliseconds after which a single run counts as hung. Default: ten minutes, or the budget if that is longer.
   * Without this option, a side that takes many times as long as the other is stopped early, and judged on its time
   * so far.
   */
  timeout?: number
  signal?: AbortSignal
  onProgress?: (progress: Progress) => void
}

export interface Limits extends Rule {
  budget: number
  timeout: number
}

/** Fills in the defaults, and throws on an invalid option. */
export function resolveLimits(options: CompareOptions): Limits {
  const { threshold = 0.03, confidence = 0.99, suiteSize = 1, budget = 30_000 } = options
  const { timeout = Math.max(600_000, budget) } = options
  within('threshold', threshold, 0, Infinity, 'a fraction above zero, such as 0.03 for 3%')
  within('confidence', confidence, 0.5, 1, 'a fraction between 0.5 and 1, such as 0.99')
  const { precision } = options
  if (precision !== undefined)
    within('precision', precision, 0, Infinity, 'a fraction above zero, such as 0.01 for 1%')
  checkControls(options)
  within('suiteSize', suiteSize, 0.99, Infinity, 'a count of one or more')
  within('budget', budget, 0, 2 ** 31, 'milliseconds above zero')
  within('timeout', timeout, 0, 2 ** 31, 'milliseconds above zero')
  if (options.warmup !== 0) within('warmup', options.warmup ?? 1, 0, 2 ** 31, 'milliseconds, from zero up')
  if (options.jobs !== undefined) {
    within(
      'number of jobs',
      Number.isInteger(options.jobs) ? options.jobs : `${options.jobs}`,
      0,
      Infinity,
      'a whole number from 1 up',
    )
  }
  if (options.whole && options.pattern !== undefined) {
    throw new HotdiffError(
      'bad-option',
      'A command that is judged whole has no use for a pattern. Drop one of them.',
    )
  }
  const { runOnce = [] } = options
  if (!Array.isArray(runOnce) || runOnce.some((text) => typeof text !== 'string' || text.trim() === ''))
    throw new HotdiffError(
      'bad-option',
      'For the tests to run once, give a list of parts of their names, or of globs for their files.',
    )
  const { failOn = GATES } = options
  if (!Array.isArray(failOn) || failOn.length === 0)
    throw new HotdiffError('bad-option', `For what fails a run, give a list of some of: ${GATES.join(', ')}.`)
  for (const gate of failOn) oneOf('measure to fail on', gate, GATES)
  const foreign = {
    whole: options.whole,
    pattern: options.pattern !== undefined,
    'the alternate schedule': options.schedule === 'alternate',
    'the alloc event': options.event === 'alloc',
  }
  const [refused] = Object.entries(foreign).find(([, isSet]) => isSet && options.service) ?? []
  if (refused)
    throw new HotdiffError(
      'bad-option',
      `A service is judged request by request, and has no use for ${refused}. Drop it.`,
    )
  oneOf('schedule', options.schedule ?? 'auto', SCHEDULES)
  return { threshold, confidence, suiteSize, budget, timeout, ...(precision && { precision }) }
}

/** Refuses an option that is not a number strictly between the bounds. */
export function within(name: string, value: unknown, low: number, high: number, wanted: string): void {
  if (typeof value === 'number' && value > low && value < high) return
  throw new HotdiffError('bad-option', `The ${name} is ${String(value)}; give ${wanted}.`)
}
