import type { Probes } from './case.js'

/** A quantity on which cases are judged. */
export interface Metric {
  /** Its key in a reading's values. */
  name: 'time' | 'allocated'
  unit: 'nanoseconds' | 'bytes'
  /** It does not depend on the machine's mood, on the other side, or on what the JIT makes of a call. */
  exact: boolean
  /** What reads it. */
  probes: Probes
}

export const TIME: Metric = { name: 'time', unit: 'nanoseconds', exact: false, probes: {} }

export const ALLOCATED: Metric = { name: 'allocated', unit: 'bytes', exact: true, probes: { bytes: true } }

/** The metric that a sampling event asks for. */
export function metricOf({ event }: { event?: string }): Metric {
  return event === 'alloc' ? ALLOCATED : TIME
}
