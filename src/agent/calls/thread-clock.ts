import * as fs from 'node:fs'
import { now } from '../../io/clock.js'
import { threadCycleTime } from '../../record/launch/windows/cycles.js'

// A test may put spies on these.
const { access, openSync, readSync } = fs

/** Lets the event loop turn once. It uses no timer, since a faked one never fires. */
export function turnEventLoop(): Promise<void> {
  return new Promise((resolve) => access('.', () => resolve()))
}

/** This thread's running totals, in nanoseconds. */
export interface ThreadTimes {
  cpu: number
  /** Time spent ready to run while something else had the core. Absent where the system does not tell. */
  queued?: number
  /** How often it has blocked. Absent likewise. */
  blocks?: number
}

const buffer = Buffer.alloc(4096)
const descriptors = new Map<string, number | undefined>()

export function threadTimes(): ThreadTimes {
  // Windows' own CPU clock moves in steps of 15.6 ms, longer than most of what is timed. Wall time is nearer.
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

/** One of this thread's files in /proc, or nothing where there is none. */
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
