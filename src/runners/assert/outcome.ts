import type { Warning } from '../../errors.js'
import type { Profile } from '../../profile/model.js'
import type { SamplerOptions } from '../../record/region.js'
import type { Comparison } from '../../verdict/result.js'

/** What an assertion found. An assertion that cannot decide throws instead, so that `.not` cannot make it pass. */
export interface Outcome {
  pass: boolean
  /** Completes the sentence that begins with "Expected" or "Did not expect". */
  expectation: string
  details: string
  warnings: Warning[]
  comparison?: Comparison
  /** Where the function's cost went, if it was sampled. */
  profile?: Profile
}

/** The slow remainder of an assertion. It does not call the function, so it can run after the test has ended. */
export type Later = () => Promise<Outcome>

/** The settings that an assertion receives when its turn to measure comes. */
export interface Settings<Input = unknown> extends SamplerOptions {
  /** Milliseconds. */
  budget: number
  /** Milliseconds until the test times out. */
  timeLeft: number
  setup?: () => Input | Promise<Input>
  signal?: AbortSignal
}
