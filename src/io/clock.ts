// Fake timers may have replaced process.hrtime before this module loads. They keep the real one in
// `clock._hrtime`.
const faked = process.hrtime as { clock?: { _hrtime?: NodeJS.HRTime } }
const real = faked.clock?._hrtime ?? process.hrtime

export const MILLISECOND = 1e6

/** The time in nanoseconds, on the same clock as the samples' timestamps. Fake timers do not affect it. */
export const hrtime: () => bigint = real.bigint

export function now(): number {
  return Number(hrtime())
}

/** Runs `start` with the real `process.hrtime` restored, for modules that save a reference to it when they load. */
export function withRealClock<T>(start: () => T): T {
  const current = process.hrtime
  process.hrtime = real
  try {
    return start()
  } finally {
    process.hrtime = current
  }
}
