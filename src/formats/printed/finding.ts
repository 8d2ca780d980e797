import type { Unit } from './units.js'

export interface Line {
  text: string
  time: number
  /** How many empty lines came before it. */
  gap?: number
}

/** Longer lines are data, not results. Only JSON is sought in them, which keeps reading linear. */
export const LONGEST_LINE = 2000

/** A figure as it was printed. Its value and its final name depend on the rest of the output. */
export interface Finding {
  /** Empty when the figure stands alone. */
  name: string
  heading: string
  digits: string
  /** The digits are in no locale, as in JSON. */
  plain?: boolean
  unit: Unit
  stated: boolean
  /** For a load test: its 99th percentile in nanoseconds, and what it said of requests that failed. */
  p99?: number
  failure?: string
  /** An index into the lines. */
  line: number
}
