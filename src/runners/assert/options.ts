import type { SamplingOptions } from '../../record/options.js'

export interface MeasureOptions<Input = unknown> extends Omit<SamplingOptions, 'event'> {
  /** Milliseconds to spend at most. Default 4,000, or less if the test's timeout needs it. */
  budget?: number
  /** Runs before each call, untimed. What it returns is the call's argument. */
  setup?: () => Input | Promise<Input>
}

export type BlockOptions<Input = unknown> = Pick<MeasureOptions<Input>, 'budget' | 'setup' | 'root'>

export type LeakOptions<Input = unknown> = Pick<MeasureOptions<Input>, 'budget' | 'setup' | 'root'>

export interface MatchProfileOptions<Input = unknown> extends MeasureOptions<Input> {
  event?: 'cpu' | 'wall' | 'alloc'
  /**
   * The smallest change that matters, as a fraction. Default 0.03. Without a replay, only far larger changes are
   * detected.
   */
  threshold?: number
  /**
   * If the code has changed since the baseline was stored, run the old code beside the new and compare them. Default
   * true.
   */
  replay?: boolean
  /** The confidence of the verdict, as a fraction. Default 0.99. */
  confidence?: number
  /** Milliseconds to call the function before measuring starts. Default: until its cost is steady. */
  warmup?: number
  /** The number of runs in each measurement. A run is a period of repeated calls. Default 5. */
  runs?: number
}

export interface FasterThanOptions<Input = unknown> extends MeasureOptions<Input> {
  /** How much longer the other function must take: `'20%'` or `0.2`; `'2x'` or `2`. Default 3%. */
  by?: number | string
}

export interface AsFastAsOptions<Input = unknown> extends MeasureOptions<Input> {
  /** How much longer than the other it may take: `'10%'`, the default, or `0.1`; `'2x'` or `2`. */
  tolerance?: number | string
}

export interface SpendOptions<Input = unknown> extends MeasureOptions<Input> {
  /** A function's name, a file, a folder or a package. A regular expression is tested against names and files. */
  in: string | RegExp
  /** A share, `'30%'` or `0.3`, or a time for each call, `'2 ms'`. */
  atMost?: number | string
  atLeast?: number | string
  /** Count only its own cost, not that of the functions it calls. */
  self?: boolean
  /** If no sample matches `in`, count that as zero cost instead of throwing an error. */
  allowMissing?: boolean
  event?: 'cpu' | 'wall'
}

export type Complexity = '1' | 'log n' | 'sqrt n' | 'n' | 'n log n' | 'n^2' | 'n^3' | (string & {})

export interface ScaleOptions<Input = unknown> extends Omit<MeasureOptions, 'setup'> {
  /** The input sizes to measure. The largest must be at least four times the smallest. */
  sizes: readonly number[]
  /** Makes the input of this size, untimed. Without it the function is given the size. */
  setup?: (size: number) => Input | Promise<Input>
}
