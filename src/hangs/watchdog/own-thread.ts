import { readFileSync, readlinkSync } from 'node:fs'

export function ownTid(): number | undefined {
  try {
    return Number(readlinkSync('/proc/thread-self').split('/').at(-1))
  } catch {
    return undefined
  }
}

/** Milliseconds that this thread has spent waiting for a core. */
export function queuedTime(): number {
  try {
    return process.platform === 'linux'
      ? Number(readFileSync('/proc/thread-self/schedstat', 'latin1').split(' ')[1]) / 1e6
      : 0
  } catch {
    return 0
  }
}
