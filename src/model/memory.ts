// What the memory probe is asked for, and what it finds.
import type { Position } from './protocol.js'

/** `brief` screens for growth, `long` goes on for as long as it lasts, and `traced` finds where it comes from. */
export type Depth = 'brief' | 'long' | 'traced'

/** The bytes that survive a collection, Buffers included, after so many calls. A whole run goes from 0 to 1. */
export type Level = [calls: number, bytes: number]

export interface Memory {
  /** In order. */
  levels: Level[]
  /** What was alive before a benchmark's first call, and so is none of its doing. */
  before?: number
  /** Bytes of V8's heap for each call, whether or not they were collected again. */
  allocated: number
  origins?: Origins
}

/** Where the bytes that stayed came from, and what holds them. */
export interface Origins {
  /** Innermost first. */
  stacks: { frames: { name: string; start: Position }[]; bytes: number }[]
  holder?: Holder
  /** If not, no timer has had its chance to run. */
  hasLoopTurned: boolean
  /** The file of the test whose runs these are, if they are a test's. */
  testFile?: string
  maps: Record<string, object>
}

export interface Holder {
  /** From a variable to what piles up, as in `['sessions', '[…]', 'user']`. */
  path: string[]
  /** Of the new objects that it leads to. */
  bytes: number
  /** The class and the properties of the objects that pile up. */
  words: string[]
  /** Only the engine's queues hold them, which a turn of the event loop would empty. */
  isPending: boolean
}

/** Less growth than this many bytes a call is no leak. */
export const LEAST_LEAK = 16

/** Bytes for each call, between each level and the next. */
export function ratesOf(levels: readonly Level[]): number[] {
  return levels.slice(1).map(([calls, bytes], at) => (bytes - levels[at][1]) / (calls - levels[at][0]))
}
