import * as fs from 'node:fs'
import { now } from '../../io/clock.js'
import { threadCycleTime } from '../../record/launch/windows/cycles.js'

// These references are taken early, because a test may mock the functions.
const { access, openSync, readSync } = fs

/**
 * Lets the event loop turn once. It uses no timer, because a test may have faked timers before this module was
 * loaded.
 */
export function turnEventLoop(): Promise<void> {
  return new Promise((resolve) => access('.', () => resolve()))
}

/** This thread's running totals, in nanoseconds. */
export interface ThreadTimes {
  cpu: number
  /** Time spent ready to run while another thread had the core. Absent if the system does not report it. */
  queued?: number
  /** How often the thread has blocked. Absent if the system does not report it. */
  blocks?: number
}

const buffer = Buffer.alloc(4096)
const descriptors = new Map<string, number | undefined>()

export function threadTimes(): ThreadTimes {
  // Windows' CPU clock advances in steps of 15.6 ms, which is longer than most timed code. Without a cycle counter,
  // wall time is more accurate.
  if (process.platform === 'win32') return { cpu: threadCycleTime() ?? now() }
  const blocks = /\nvoluntary_ctxt_switches:\s*(\d+)/.exec(readOwn('status'))?.[1]
  // Asking for the process's usage makes Linux bring this thread's total up to date between ticks. Asking for
  // the thread's own does not.
  const whole = process.cpuUsage()
  const [cpu, queued] = readOwn('schedstat').split(' ').map(Number)
  if (!cpu) {
    const usage = (process as { threadCpuUsage?: () => NodeJS.CpuUsage }).threadCpuUsage?.() ?? whole
    return { cpu: (usage.user + usage.system) * 1000 }
  }
  return { cpu, queued, blocks: blocks === undefined ? undefined : Number(blocks) }
}

/** Reads one of this thread's files in /proc. Returns an empty string if there is no such file. */
function readOwn(name: string): string {
  if (!descriptors.has(name)) {
    try {
      descriptors.set(name, openSync(`/proc/thread-self/${name}`, 'r'))
    } catch {
      descriptors.set(name, undefined)
    }
  }
  const fd = descriptors.get(name)
  return fd === undefined ? '' : buffer.toString('latin1', 0, readSync(fd, buffer, 0, buffer.length, 0))
}
