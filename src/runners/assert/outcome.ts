import type { Warning } from '../../errors.js'
import type { Profile } from '../../profile/model.js'
import type { SamplerOptions } from '../../record/region.js'
import type { Comparison } from '../../verdict/result.js'

/** What an assertion found. One that could not tell throws instead, so that negating it cannot pass. */
export interface Outcome {
  pass: boolean
  /** What was expected and what was found. It reads right after "Expected" or "Did not expect". */
  expectation: string
  details: string
  warnings: Warning[]
  comparison?: Comparison
  /** Where the function's cost went, if it was sampled. */
  profile?: Profile
}

/** The slow rest of an assertion, which no longer calls the function. */
export type Later = () => Promise<Outcome>

/** What every assertion is given once it has the thread to itself. */
export interface Settings<Input = unknown> extends SamplerOptions {
  /** Milliseconds. */
  budget: number
  /** Milliseconds until the test times out. */
  timeLeft: number
  setup?: () => Input | Promise<Input>
  signal?: AbortSignal
}
