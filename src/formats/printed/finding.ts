import type { Unit } from './units.js'

export interface Line {
  text: string
  time: number
  /** How many empty lines came before it. */
  gap?: number
}

/** Longer lines are searched only for JSON results. That keeps the time of the text patterns linear. */
export const LONGEST_LINE = 2000

/** A result as it was printed. Its value and its final name are decided later, from the rest of the output. */
export interface Finding {
  /** Empty when the line has a number but no name. */
  name: string
  heading: string
  digits: string
  /** Set when the digits do not depend on a locale, as in JSON. */
  plain?: boolean
  unit: Unit
  /** Whether the output makes clear that this is a benchmark result, for example by a unit such as ops/sec. */
  stated: boolean
  /** For a load test: the 99th percentile of latency in nanoseconds, and the line that reports failed requests. */
  p99?: number
  failure?: string
  /** The index of the line on which it was printed. */
  line: number
}
