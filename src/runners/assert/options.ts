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
  /** The smallest change that matters, as a fraction. Default 0.03 in a replay; stored numbers need far more. */
  threshold?: number
  /** When the code has changed, run the baseline's code beside it for a paired verdict. Default true. */
  replay?: boolean
  /** Default 0.99. */
  confidence?: number
  /** Milliseconds of calls that do not count. Default: until the cost is steady. */
  warmup?: number
  /** Default 5. */
  runs?: number
}

export interface FasterThanOptions<Input = unknown> extends MeasureOptions<Input> {
  /** How much longer the other must take: `'20%'` or `0.2`; `'2x'` or `2`. */
  by?: number | string
}

export interface AsFastAsOptions<Input = unknown> extends MeasureOptions<Input> {
  /** How much longer than the other it may take: `'10%'`, the default, or `0.1`; `'2x'` or `2`. */
  tolerance?: number | string
}

export interface SpendOptions<Input = unknown> extends MeasureOptions<Input> {
  /** A function's name, a file, a folder or a package. A pattern is tried on names and on files. */
  in: string | RegExp
  /** A share, `'30%'` or `0.3`, or a time for each call, `'2 ms'`. */
  atMost?: number | string
  atLeast?: number | string
  /** Count only its own cost, not that of the functions it calls. */
  self?: boolean
  /** Take a name that no sample has as zero cost, rather than as a mistake. */
  allowMissing?: boolean
  event?: 'cpu' | 'wall'
}

export type Complexity = '1' | 'log n' | 'sqrt n' | 'n' | 'n log n' | 'n^2' | 'n^3' | (string & {})

export interface ScaleOptions<Input = unknown> extends Omit<MeasureOptions, 'setup'> {
  /** The largest must be at least four times the smallest. */
  sizes: readonly number[]
  /** Makes the input of this size, untimed. Without it the function is given the size. */
  setup?: (size: number) => Input | Promise<Input>
}
