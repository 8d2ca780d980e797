import { ThreadState, type Frame, type Profile, type Samples } from '../../profile/model.js'

export const DUMP_VERSION = 1
export const NO_PRIORITY = -1

/** A native frame also holds the first address that was sampled in the function. */
export interface DumpFrame extends Frame {
  address?: number
  offset?: number
}

/**
 * A profile in which each row is a run of consecutive, identical samples of one thread. A thread's `comm` is
 * the name of its process.
 */
export interface Dump extends Profile {
  frames: DumpFrame[]
  samples: Samples & {
    /** The number of the run's first sample, from 1. Zero where the source has no order. */
    step: Int32Array
    /** Higher is more urgent. */
    priority: Int32Array
    /** Index into `states`. */
    stateText: Int32Array
  }
  dump: {
    version: number
    target?: number
    /** Such as `running` or `blocked by wait4 on pid 7`. */
    states: string[]
    /** By pid. */
    commands: Record<number, string[]>
    images: Record<number, string[]>
    /** For each thread, the nanoseconds of CPU time that it used during the dump. */
    cpuTimes: number[]
  }
}

export function isRunnable(state: string): boolean {
  return /^(suspended, )?runn/.test(state)
}

/** Converts any profile to a dump. Each distinct sample time becomes one step. */
export function asDump(profile: Profile): Dump {
  const { length, time, state } = profile.samples
  const steps = new Map([...new Set(time?.toSorted())].map((when, rank) => [when, rank + 1]))
  const column = (value: (row: number) => number): Int32Array =>
    Int32Array.from({ length }, (_, row) => value(row))
  const states = Object.keys(ThreadState).map((name) => (name === 'unknown' ? '' : name))
  const pid = Number(profile.info.header?.PID)
  return {
    ...profile,
    samples: {
      ...profile.samples,
      step: column((row) => (time ? steps.get(time[row])! : 0)),
      priority: column(() => NO_PRIORITY),
      stateText: column((row) => state?.[row] ?? ThreadState.unknown),
    },
    dump: {
      version: DUMP_VERSION,
      states,
      commands: {},
      images: {},
      cpuTimes: [],
      ...(pid > 0 && { target: pid }),
    },
  }
}
