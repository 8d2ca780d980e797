/**
 * The watched thread writes the time into a shared array at regular intervals; each write is a beat. These
 * are the array's slots. They hold `process.hrtime` nanoseconds.
 */
export const Slot = { lastBeat: 0, lastBlockEnd: 1 } as const

export interface Assignment {
  clock: BigInt64Array
  /** Milliseconds. */
  threshold: number
  period: number
  /** The watched thread's id, if the system provides one. */
  tid?: number
  isMainThread: boolean
  output: string | false
  root: string
}

/** The watched thread sends this when the block that followed `beat` has ended. */
export interface Ended {
  beat: bigint
  duration: number
  queued: number
}
