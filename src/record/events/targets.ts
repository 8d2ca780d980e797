import { spawnSync } from 'node:child_process'
import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { HotdiffError } from '../../errors.js'
import type { ParsedEvent } from './parse.js'
import { idsIn, mounts, numberList, statusOf, systemText } from './system.js'

/** What to measure instead of the command. A command that is also given only sets the duration. */
export interface TargetOptions {
  /** Running processes, with all their threads. */
  pid?: number[]
  /** Running threads. */
  tid?: number[]
  /** Every thread of this user, by name or number. */
  uid?: string | number
  /** Everything on every CPU. */
  allCpus?: boolean
  /** Only these CPUs, such as `0-2,5`. With no other target, everything that runs on them. */
  cpu?: string
  /** A cgroup for each event in turn, or one for all. An empty name means no limit. */
  cgroup?: string[]
  /** Whether new threads and child processes are followed. Default: true, but false with `tid`. */
  inherit?: boolean
}

export interface Targets {
  kind: 'command' | 'threads' | 'system'
  /** Empty unless `kind` is `threads`. */
  threads: { pid: number; tid: number }[]
  cpus: number[]
  inherit: boolean
  /** Whether to skip threads that the user has no permission to sample. */
  lenient: boolean
}

export function resolveTargets(options: TargetOptions): Targets {
  const { pid = [], tid = [], uid, allCpus, cpu, cgroup, inherit = tid.length === 0 } = options
  const byThread = pid.length + tid.length > 0 || uid !== undefined
  if (byThread && (allCpus || cgroup)) {
    throw new HotdiffError(
      'bad-option',
      'Choose either whole CPUs (-a, -G) or processes (-p, -t, -u), not both.',
    )
  }
  const threads = [
    ...pid.flatMap((id) => threadsOf(processOf(id, 'process'))),
    ...tid.map((id) => ({ pid: processOf(id, 'thread'), tid: id })),
    ...(uid === undefined ? [] : threadsOfUser(String(uid))),
  ]
  return {
    kind: byThread ? 'threads' : allCpus || cgroup || cpu !== undefined ? 'system' : 'command',
    threads: [...new Map(threads.map((thread) => [thread.tid, thread])).values()],
    cpus: cpusOf(cpu),
    inherit,
    lenient: uid !== undefined,
  }
}

export function threadsOf(pid: number): Targets['threads'] {
  return idsIn(`/proc/${pid}/task`).map((tid) => ({ pid, tid }))
}

export function isRunning(tid: number): boolean {
  return /^[^ZX]/.test(statusOf(tid, 'State') ?? '')
}

function processOf(id: number, what: string): number {
  const pid = Number.isInteger(id) && statusOf(id, 'Tgid')
  if (!pid) throw new HotdiffError('no-process', `There is no ${what} ${id}. "ps -eLf" lists those that run.`)
  return Number(pid)
}

function threadsOfUser(user: string): Targets['threads'] {
  const uid = /^\d+$/.test(user)
    ? user
    : spawnSync('id', ['-u', '--', user], { encoding: 'utf8' }).stdout?.trim()
  if (!uid) throw new HotdiffError('bad-option', `There is no user "${user}". Give a name or a number.`)
  const pids = idsIn('/proc').filter(
    (pid) => pid !== process.pid && statusOf(pid, 'Uid')?.split('\t')[1] === uid,
  )
  if (pids.length === 0) throw new HotdiffError('no-process', `The user ${user} has no running process.`)
  return pids.flatMap(threadsOf)
}

function cpusOf(list: string | undefined): number[] {
  const online = systemText('/sys/devices/system/cpu/online') ?? '0'
  const known = numberList(online)!
  const cpus = list === undefined ? known : numberList(String(list))
  if (cpus?.every((cpu) => known.includes(cpu))) return [...new Set(cpus)]
  throw new HotdiffError(
    'bad-option',
    `Cannot watch the CPUs "${list}". Give a list such as 0,2-3 from: ${online}.`,
  )
}

export function assignCgroups(events: ParsedEvent[], names: readonly string[] = []): void {
  if (names.length === 0) return
  if (names.length > events.length) {
    throw new HotdiffError(
      'bad-option',
      `There are ${names.length} cgroups for ${events.length} events. Give one for each event, or one for all.`,
    )
  }
  const all = mounts()
  const root =
    all.find(({ type, options }) => type === 'cgroup' && options.includes('perf_event')) ??
    all.find(({ type }) => type === 'cgroup2')
  if (!root)
    throw new HotdiffError('bad-option', 'No cgroup file system with the perf_event controller is mounted.')
  for (const [at, event] of events.entries()) {
    const name = names[names.length === 1 ? 0 : at]
    if (!name) continue
    event.cgroup = join(root.path, name)
    if (!existsSync(event.cgroup))
      throw new HotdiffError('bad-option', `There is no cgroup "${name}" in ${root.path}.`)
  }
}
