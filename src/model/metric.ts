import type { Probes } from './case.js'

/** A quantity on which cases are judged. */
export interface Metric {
  /** Its key in a reading's values. */
  name: 'time' | 'allocated' | 'leaked' | 'retained' | 'p99' | 'round-trips'
  unit: 'nanoseconds' | 'bytes' | 'count'
  /** It does not depend on the machine's mood, on the other side, or on what the JIT makes of a call. */
  exact: boolean
  /** What reads it. */
  probes: Probes
  /** As a measure beside the time: the smallest change that matters, as a fraction. */
  threshold?: number
}

export const TIME: Metric = { name: 'time', unit: 'nanoseconds', exact: false, probes: {} }

export const ALLOCATED: Metric = {
  name: 'allocated',
  unit: 'bytes',
  exact: true,
  probes: { bytes: true },
  threshold: 0.25,
}

/** Where the base leaks too, objects that are a little larger are no new leak. */
export const LEAKED: Metric = {
  name: 'leaked',
  unit: 'bytes',
  exact: true,
  probes: { memory: 'brief' },
  threshold: 0.25,
}

export const RETAINED: Metric = { ...LEAKED, name: 'retained', threshold: 0.1 }

export const P99: Metric = { ...TIME, name: 'p99', threshold: 0.25 }

export const ROUND_TRIPS: Metric = {
  name: 'round-trips',
  unit: 'count',
  exact: true,
  probes: {},
  threshold: 0,
}

/** What may fail a run, and what does unless the user chooses. */
export const GATES = ['time', 'leaked', 'retained', 'allocated', 'p99', 'round-trips'] as const
export const USUAL_GATES: (typeof GATES)[number][] = ['time', 'leaked', 'p99', 'round-trips']

/** The metric that a sampling event asks for. */
export function metricOf({ event }: { event?: string }): Metric {
  return event === 'alloc' ? ALLOCATED : TIME
}
