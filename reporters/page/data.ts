import type { FunctionName } from '../../src/analyze/histogram.js'

/** One cost for each side: a single profile has one side, and a comparison has two. */
export type Costs = number[]

export interface PageFunction extends FunctionName {
  self: Costs
  total: Costs
}

/** What the page's script gets for one profile or comparison, as deflated JSON. */
export interface PageData {
  unit: string
  /** Whether costs are for one operation rather than the whole recording. */
  perOperation: boolean
  /** Whether both sides were measured the same way, so that their costs can be compared and not just their shares. */
  comparable: boolean
  /** The computation that the table starts with, such as `ratio`. */
  compute: string
  /** Whether the table starts with the project's functions alone. */
  opensOnProject: boolean
  totals: Costs
  functions: PageFunction[]
  /** For each stack, its index minus its caller's index. This compresses better than the caller's index itself. */
  back: number[]
  frame: number[]
  /** For each side, the self cost by stack. */
  self: number[][]
}
