import type { Reading } from './case.js'

/** What one run showed of a workload that has no other side, as under a stored baseline or a limit. */
export interface SoloReading extends Omit<Reading, 'case'> {
  /** Nanoseconds that a fixed workload took around it, which stands in for the other side. */
  reference?: number
}
