import type { FunctionName } from '../../src/analyze/histogram.js'

/** Costs come as a list with one for each side: a single profile has one, a comparison two. */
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
  /** Whether the sides' costs were measured alike, so that more than their shares can be compared. */
  comparable: boolean
  /** The table's first computation. */
  compute: string
  /** Whether the table starts with the project's functions alone. */
  opensOnProject: boolean
  totals: Costs
  functions: PageFunction[]
  /** By stack: how many stacks back its caller is, which compresses better than the caller's index. */
  back: number[]
  frame: number[]
  /** For each side, the self cost by stack. */
  self: number[][]
}
