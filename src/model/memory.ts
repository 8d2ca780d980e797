// What the memory probe is asked for, and what it finds.
import type { Position } from './protocol.js'

/** `brief` screens for growth, `long` keeps calling for as long as the heap grows, and `traced` finds what allocates it. */
export type Depth = 'brief' | 'long' | 'traced'

/** The bytes that survive a collection, including Buffers. For a whole command, `calls` is its progress from 0 to 1. */
export type Level = [calls: number, bytes: number]

export interface Memory {
  /** In order. */
  levels: Level[]
  /** The bytes that were alive before the benchmark's first call, which are not charged to it. */
  before?: number
  /** The bytes that each call allocates on V8's heap, whether or not they are collected later. */
  allocated: number
  origins?: Origins
}

/** Where the surviving bytes were allocated, and what keeps them alive. */
export interface Origins {
  /** Innermost first. */
  stacks: { frames: { name: string; start: Position }[]; bytes: number }[]
  holder?: Holder
  /** Whether the event loop ran between the calls. If it did not, pending timers pile up without being a leak. */
  hasLoopTurned: boolean
  /** The test's file, if the case is a test. */
  testFile?: string
  /** Source maps, by script. */
  maps: Record<string, object>
}

export interface Holder {
  /** The path from a variable to the objects that pile up, as in `['sessions', '[…]', 'user']`. */
  path: string[]
  /** The size of the new objects at the end of that path. */
  bytes: number
  /** The class and the properties of the objects that pile up. */
  words: string[]
  /** Whether only V8's task queues hold them, so that a turn of the event loop would free them. */
  isPending: boolean
}

/** Growth of fewer bytes than this for each call is not a leak. */
export const LEAST_LEAK = 16

/** The bytes added for each call, between each level and the next. */
export function ratesOf(levels: readonly Level[]): number[] {
  return levels.slice(1).map(([calls, bytes], at) => (bytes - levels[at][1]) / (calls - levels[at][0]))
}
