// This module may load when fake timers have replaced process.hrtime already. They keep the real one.
const faked = process.hrtime as { clock?: { _hrtime?: NodeJS.HRTime } }
const real = faked.clock?._hrtime ?? process.hrtime

export const MILLISECOND = 1e6

/** Nanoseconds on the clock that samples are stamped with, whatever a test has faked. */
export const hrtime: () => bigint = real.bigint

export function now(): number {
  return Number(hrtime())
}

/** Runs `start` with the real `process.hrtime` in place, for modules that take hold of it as they load. */
export function withRealClock<T>(start: () => T): T {
  const current = process.hrtime
  process.hrtime = real
  try {
    return start()
  } finally {
    process.hrtime = current
  }
}
