import { readdirSync } from 'node:fs'
import { availableParallelism, cpus } from 'node:os'
import { setTimeout as sleep } from 'node:timers/promises'
import { HotdiffError } from '../../errors.js'
import { MILLISECOND, now } from '../../io/clock.js'
import { THIS_PROCESS, THIS_THREAD, windowsKernel } from '../../record/launch/windows/kernel.js'
import { cpuQuota, readIfThere } from './quota.js'

const LOOK_MS = 60
/** The unit of /proc/stat. */
const TICK_MS = 10
/**
 * A core is free if it was idle for this share of the time. An idle core can read a tick or two short, and a busy
 * core reads near 0.
 */
const FREE_FROM = 0.6

/** The cores that this process may use. */
export function allowedCores(): number[] {
  const list = /^Cpus_allowed_list:\s*(\S+)/m.exec(readIfThere('/proc/self/status'))?.[1]
  if (list) {
    return list.split(',').flatMap((range) => {
      const [first, last = first] = range.split('-').map(Number)
      return upTo(last - first + 1).map((offset) => first + offset)
    })
  }
  const [kernel, own] = [windowsKernel(), Buffer.alloc(16)]
  kernel?.GetProcessAffinityMask(THIS_PROCESS, own, Buffer.alloc(8))
  // With over 64 cores a process may span groups, and then has no mask. Pinning counts within one group.
  if (!own.readBigUInt64LE()) kernel?.GetThreadGroupAffinity(THIS_THREAD, own)
  const mask = own.readBigUInt64LE()
  return mask ? upTo(64).filter((core) => (mask >> BigInt(core)) & 1n) : upTo(availableParallelism())
}

/** The allowed core that is idlest right now. */
export async function quietestCore(): Promise<number> {
  return (await byIdleness())[0].core
}

/** The allowed cores that are idle right now, idlest first, as many as the CPU quota covers. At least one. */
export async function freeCores(): Promise<number[]> {
  const ranked = await byIdleness()
  const free = ranked.filter(({ idle }) => idle >= FREE_FROM).length
  return ranked.slice(0, Math.max(1, Math.min(free, Math.floor(cpuQuota())))).map(({ core }) => core)
}

/** That many of the allowed cores, or all of them, idlest first. */
export async function coresFor(jobs: number): Promise<number[]> {
  if (!Number.isInteger(jobs) || jobs < 1) {
    throw new HotdiffError('bad-option', `The number of jobs must be a whole number from 1 up, not ${jobs}.`)
  }
  return (await byIdleness()).slice(0, jobs).map(({ core }) => core)
}

/** The cores, idlest first, each with the share of a short interval in which no other process used it. */
async function byIdleness(): Promise<{ core: number; idle: number }[]> {
  const cores = allowedCores()
  if (cores.length === 1) return [{ core: cores[0], idle: 1 }]
  const [began, idleBefore, ownBefore] = [now(), idleTimes(), ownThreads()]
  await sleep(LOOK_MS)
  const [elapsed, idleAfter, ownAfter] = [(now() - began) / MILLISECOND, idleTimes(), ownThreads()]
  const looked = cores.map((core) => {
    let spare = (idleAfter.get(core) ?? 0) - (idleBefore.get(core) ?? 0)
    for (const [thread, own] of ownAfter) {
      if (own.core === core) spare += own.time - (ownBefore.get(thread)?.time ?? 0)
    }
    // Near ties are broken at random, so that several hotdiff processes spread out. Free cores always rank above busy
    // ones.
    const idle = spare / elapsed
    return { core, idle, rank: spare + 1.5 * TICK_MS * Math.random() + (idle >= FREE_FROM ? elapsed : 0) }
  })
  return looked.toSorted((a, b) => b.rank - a.rank)
}

/** Each core's total idle time, in milliseconds. */
function idleTimes(): Map<number, number> {
  if (process.platform !== 'linux') return new Map(cpus().map(({ times }, core) => [core, times.idle]))
  const rows = readIfThere('/proc/stat').matchAll(/^cpu(\d+) \d+ \d+ \d+ (\d+) (\d+)/gm)
  return new Map(
    [...rows].map(([, core, idle, forDisk]) => [Number(core), (Number(idle) + Number(forDisk)) * TICK_MS]),
  )
}

/** This process's threads, each with its milliseconds of CPU time and its latest core. Only Linux reports them. */
function ownThreads(): Map<string, { time: number; core: number }> {
  if (!readIfThere('/proc/self/stat')) return new Map()
  return new Map(
    readdirSync('/proc/self/task').map((thread) => {
      const stat = readIfThere(`/proc/self/task/${thread}/stat`)
      // Numbered as in proc(5). The name, which is the second, may hold spaces.
      const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ')
      const field = (number: number): number => Number(fields[number - 3])
      const exact = parseInt(readIfThere(`/proc/self/task/${thread}/schedstat`)) / MILLISECOND
      return [thread, { time: exact || (field(14) + field(15)) * TICK_MS, core: field(39) }]
    }),
  )
}

function upTo(length: number): number[] {
  return Array.from({ length }, (_, at) => at)
}
