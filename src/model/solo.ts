import type { Reading } from './case.js'

/** A reading of a workload that has no other side, because it is checked against a stored baseline or a limit. */
export interface SoloReading extends Omit<Reading, 'case'> {
  /** The nanoseconds that a fixed reference workload took before and after it, which show the machine's speed. */
  reference?: number
}
