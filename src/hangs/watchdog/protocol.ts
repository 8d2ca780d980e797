/** Slots of the clock that the watched thread shares with the watching one, in `process.hrtime` nanoseconds. */
export const Slot = { lastBeat: 0, lastBlockEnd: 1 } as const

export interface Assignment {
  clock: BigInt64Array
  /** Milliseconds. */
  threshold: number
  period: number
  /** The watched thread, where the system tells its id. */
  tid?: number
  isMainThread: boolean
  output: string | false
  root: string
}

/** From the watched thread: the block after this beat has ended. */
export interface Ended {
  beat: bigint
  duration: number
  queued: number
}
