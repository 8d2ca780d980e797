import { readFileSync } from 'node:fs'

// The agent is CommonJS, so it cannot share the library's clocks. Taken now,
// because a test may fake the clock later. One that is fake already keeps the real one.
const fake = process.hrtime as { clock?: { _hrtime?: NodeJS.HRTime } }
const hrtime = (fake.clock?._hrtime ?? process.hrtime).bigint

/** Nanoseconds, like the two below. */
export function now(): number {
  return Number(hrtime())
}

export function processCpuTime(): number {
  return total(process.cpuUsage())
}

/** The calling thread's, or the process's where the system does not tell them apart. */
export function threadCpuTime(): number {
  const usage = (process as { threadCpuUsage?(): NodeJS.CpuUsage }).threadCpuUsage?.()
  if (usage) return total(usage)
  // Asking for this also brings the kernel's figure for the thread up to date.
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
