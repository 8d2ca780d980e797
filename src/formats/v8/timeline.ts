import type { CpuProfile } from '../../model/v8.js'

export interface Tick {
  node: number
  /** Nanoseconds. */
  time: number
}

/** The samples in the order of their times. V8 queues them from two sources, so deltas can be negative. */
export function ticksOf({ samples, timeDeltas, startTime }: Omit<CpuProfile, 'nodes' | 'endTime'>): Tick[] {
  let micros = startTime
  const ticks = samples.map((node, index) => ({
    node,
    time: Math.round((micros += timeDeltas[index]) * 1000),
  }))
  return timeDeltas.some((delta) => delta < 0) ? ticks.sort((a, b) => a.time - b.time) : ticks
}

/** The value below which this fraction of the values lie. Zero if there are no values. */
export function quantile(values: readonly number[], fraction: number): number {
  return Float64Array.from(values).sort()[Math.floor(values.length * fraction)] ?? 0
}
