import { randomUUID } from 'node:crypto'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { serialize } from 'node:v8'
import type { Profile } from '../../profile/model.js'
import type { SamplingOptions } from '../../record/options.js'

/** Holds a `Side`, as JSON, in a process that is to time its own work. */
export const SIDE_VARIABLE = 'HOTDIFF_PAIR_SIDE'

/** One side of a pair of processes that share a folder. */
export interface Side {
  folder: string
  side: 'base' | 'head'
  /** Whether the other side runs at the same time. */
  together: boolean
  sampling: SamplingOptions
}

/** The cost of one piece of work in one process. */
export interface Timed {
  name: string
  /** For one call: nanoseconds of CPU time and waiting, or bytes. */
  cost: number
  profile: Profile
  /** It was called repeatedly after a warm-up, rather than timed once. */
  repeated: boolean
}

export function thisSide(): Side | undefined {
  const text = process.env[SIDE_VARIABLE]
  return text ? (JSON.parse(text) as Side) : undefined
}

export function handIn({ folder, side }: Side, times: Timed[]): void {
  writeFileSync(join(folder, `${side}-${randomUUID()}.times`), serialize(times))
}
