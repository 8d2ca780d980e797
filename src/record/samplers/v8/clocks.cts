import { readFileSync } from 'node:fs'

// The agent is CommonJS, so it cannot import io/clock.ts. The clock is captured at load time, because a test
// may fake it later. If it is already fake, the fake holds the real one.
const fake = process.hrtime as { clock?: { _hrtime?: NodeJS.HRTime } }
const hrtime = (fake.clock?._hrtime ?? process.hrtime).bigint

/** The time in nanoseconds. The CPU times below are in nanoseconds too. */
export function now(): number {
  return Number(hrtime())
}

export function processCpuTime(): number {
  return total(process.cpuUsage())
}

/** The calling thread's CPU time, or the process's if the system has no figure for one thread. */
export function threadCpuTime(): number {
  const usage = (process as { threadCpuUsage?(): NodeJS.CpuUsage }).threadCpuUsage?.()
  if (usage) return total(usage)
  // This call also makes the kernel update its figure for the thread.
  const whole = processCpuTime()
  if (process.platform !== 'linux') return whole
  try {
    return parseInt(readFileSync('/proc/thread-self/schedstat', 'utf8')) || whole
  } catch {
    return whole
  }
}

function total({ user, system }: NodeJS.CpuUsage): number {
  return (user + system) * 1000
}
