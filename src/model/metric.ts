// The one list of what hotdiff judges. Options, reports and the Action all take their choices from it.
import type { Probes } from './case.js'
import { LEAST_LEAK } from './memory.js'

/** The names that `--fail-on` accepts. Results list their measures in this order. */
export const GATES = ['time', 'leaked', 'retained', 'allocated', 'p99', 'round-trips'] as const

/** A metric other than time. A result reports each of these as a `Measure`. */
export type MeasureName = Exclude<(typeof GATES)[number], 'time'>

/** A quantity on which cases are judged. */
export interface Metric {
  /** Its key in a reading's `values`. */
  name: (typeof GATES)[number]
  unit: 'nanoseconds' | 'bytes' | 'count'
  /** Whether it is free of timing noise: it does not depend on the machine's load, the other side or the JIT. */
  exact: boolean
  /** What a run must collect to read it. */
  probes: Probes
}

export interface MeasureMetric<Name extends MeasureName = MeasureName> extends Metric {
  name: Name
  /** A change counts only if it is larger than this fraction, and at least `leastChange` in the metric's unit. */
  threshold: number
  leastChange: number
  /** Whether a `worse` verdict fails the run when the user has not chosen with `--fail-on`. */
  isGatedByDefault: boolean
  /** A regression that a pull request's label accepted still passes up to this many times its value. */
  acceptedRoom: number
  /** How reports name it, and how they say that it got worse. */
  title: string
  worse: string
  /** Whether its value is for one call or one run, rather than for the process. */
  isPerOperation: boolean
}

export const TIME: Metric = { name: 'time', unit: 'nanoseconds', exact: false, probes: {} }

export const MEASURES: { readonly [Name in MeasureName]: MeasureMetric<Name> } = {
  leaked: {
    name: 'leaked',
    unit: 'bytes',
    exact: true,
    probes: { memory: 'brief' },
    // Where the base leaks too, slightly larger objects are not a new leak.
    threshold: 0.25,
    leastChange: LEAST_LEAK,
    isGatedByDefault: true,
    acceptedRoom: 1.5,
    title: 'Leaked',
    worse: 'leaks memory',
    isPerOperation: true,
  },
  retained: {
    name: 'retained',
    unit: 'bytes',
    exact: true,
    probes: { memory: 'brief' },
    threshold: 0.1,
    // Loading a few more modules costs about this much.
    leastChange: 2 ** 20,
    isGatedByDefault: false,
    acceptedRoom: 1.1,
    title: 'Retained',
    worse: 'retains more',
    isPerOperation: false,
  },
  allocated: {
    name: 'allocated',
    unit: 'bytes',
    exact: true,
    probes: { bytes: true },
    threshold: 0.25,
    // About two small objects, which the optimiser may or may not eliminate.
    leastChange: 64,
    isGatedByDefault: false,
    acceptedRoom: 1.1,
    title: 'Allocated',
    worse: 'allocates more',
    isPerOperation: true,
  },
  p99: {
    name: 'p99',
    unit: 'nanoseconds',
    exact: false,
    probes: {},
    threshold: 0.25,
    // The scheduler or one minor garbage collection can move a percentile by this much.
    leastChange: 2e6,
    isGatedByDefault: true,
    acceptedRoom: 1.5,
    title: '99th percentile',
    worse: 'has a slower tail',
    isPerOperation: false,
  },
  'round-trips': {
    name: 'round-trips',
    unit: 'count',
    exact: true,
    probes: {},
    threshold: 0,
    leastChange: 1,
    isGatedByDefault: true,
    acceptedRoom: 1,
    title: 'Round trips',
    worse: 'makes more round trips',
    isPerOperation: true,
  },
}

export const USUAL_GATES: (typeof GATES)[number][] = GATES.filter(
  (name) => name === 'time' || MEASURES[name].isGatedByDefault,
)

/** The metric of the main verdict: bytes under the `alloc` event, and otherwise time. */
export function metricOf({ event }: { event?: string }): Metric {
  return event === 'alloc' ? MEASURES.allocated : TIME
}
