import type { Sampling } from '../../options.js'

/** A `perf_event_attr`'s type and config. */
export type PerfEvent = readonly [type: number, config: number]

const CPU_CLOCK: PerfEvent = [1, 0]
export const HARDWARE_EVENTS = { cycles: [0, 0], instructions: [0, 1] } as const
export type HardwareEvent = keyof typeof HARDWARE_EVENTS

export function isHardwareEvent(event: Sampling['event']): event is HardwareEvent {
  return event in HARDWARE_EVENTS
}

export function perfEvent(event: Sampling['event']): PerfEvent {
  return isHardwareEvent(event) ? HARDWARE_EVENTS[event] : CPU_CLOCK
}

/** The hardware events to count beside sampling. */
export function countedEvents({ hardwareCounters }: Sampling): HardwareEvent[] {
  return hardwareCounters ? ['instructions', 'cycles'] : []
}
