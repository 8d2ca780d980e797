import { HotdiffError } from '../../errors.js'
import { CONTROLS, type Controls } from '../../plan/selection.js'
import { resolveLimits, within, type CompareOptions, type Limits } from '../../run/options.js'
import type { WorkloadSettings } from '../../run/workload/settings.js'
import { resolveSampling } from '../../record/options.js'

export interface BaselineOptions<Input = unknown>
  extends
    WorkloadSettings,
    Omit<
      CompareOptions,
      'name' | 'schedule' | 'budget' | 'jobs' | 'whole' | 'pattern' | 'runOnce' | 'precision' | keyof Controls
    > {
  /** Store this measurement as the baseline, replacing any other. */
  update?: boolean
  /**
   * If the code has changed since the baseline was stored, run the old code beside the new and compare them. Default
   * true.
   */
  replay?: boolean
  /** Where baselines are kept. Default: `__profiles__` in the working directory. */
  folder?: string
  /** The number of runs in each measurement. Default: 8 for a command (12 when storing), and 5 for a function. */
  runs?: number
  /**
   * Milliseconds to spend. Default: up to 30,000 on a command, and 4,000 on a function. A function's replay takes
   * extra time.
   */
  budget?: number
  /** Whether a missing baseline is an error. Default: when the variable `CI` is set. */
  ci?: boolean
  /** For a function: runs before each call, untimed. What it returns is the call's argument. */
  setup?: () => Input | Promise<Input>
  /** For a command: where it runs. Also the default of `root`, and what `folder` is relative to. */
  cwd?: string
  /** For a command: environment variables to add. */
  env?: Record<string, string>
}

export const FEWEST_RUNS = 3

export function resolveBaselineLimits(options: BaselineOptions): Limits {
  const { event } = resolveSampling(options)
  if (event === 'cycles' || event === 'instructions') {
    throw new HotdiffError(
      'bad-option',
      `A baseline cannot hold the ${event} event. Choose cpu, wall or alloc.`,
    )
  }
  const foreign = [...CONTROLS, 'precision'].find(
    (key) => (options as Record<string, unknown>)[key] !== undefined,
  )
  if (foreign)
    throw new HotdiffError('bad-option', `The ${foreign} option is for comparisons, not baselines.`)
  if (options.replay !== undefined && typeof options.replay !== 'boolean') {
    throw new HotdiffError(
      'bad-option',
      `The replay option is ${String(options.replay)}; give true or false.`,
    )
  }
  if (options.runs !== undefined) {
    within(
      'number of runs',
      options.runs,
      FEWEST_RUNS - 0.01,
      10_001,
      `${FEWEST_RUNS} to 10000, so that they have a spread`,
    )
  }
  return resolveLimits(options)
}

export function isCi(): boolean {
  return !/^(|0|false)$/i.test(process.env.CI ?? '')
}
