// Lists what a recording holds besides its samples: its header, record counts, tasks and counts by thread.
import type { Task } from '../profile/addresses.js'
import type { Profile } from '../profile/model.js'
import { needed } from '../profile/select.js'
import { stackCosts } from '../profile/stacks.js'

export interface RecordStats {
  /** The number of records of each type, under perf's names. Formats other than perf.data have only samples. */
  records: Record<string, number>
  events: { event: string; samples: number; lost: number }[]
}

export interface ThreadCount {
  event: string
  pid: number
  tid: number
  count: number
}

const THREAD_COUNT = /^count in (?:.* (\d+)\/(\d+)|other threads)$/s

export function headerOf(profiles: readonly Profile[]): Record<string, string> {
  const { format, sampler, command, header = {} } = profiles[0].info
  const facts = {
    format,
    sampler,
    cmdline: command?.join(' '),
    ...header,
    events: profiles.map(({ event }) => event).join(', '),
  }
  return Object.fromEntries(
    Object.entries(facts).filter(
      (fact): fact is [string, string] => !!fact[1] && !THREAD_COUNT.test(fact[0]),
    ),
  )
}

export function statsOf(profiles: readonly Profile[]): RecordStats {
  const events = profiles.map((profile) => ({
    event: profile.event,
    samples: stackCosts(profile).totalCount,
    lost: profile.info.lost ?? 0,
  }))
  const SAMPLE = events.reduce((sum, { samples }) => sum + samples, 0)
  return { records: profiles[0]?.info.records ?? { SAMPLE }, events }
}

/** Lists the threads as a tree: each comes after the thread that created it, and has its depth. */
export function tasksOf({ tasks, threads }: Profile, withMappings: boolean): (Task & { depth: number })[] {
  const all = tasks ?? threads.map(({ pid, tid, comm }): Task => ({ pid, tid, parent: -1, comm }))
  if (withMappings)
    needed(
      all.find((task) => task.mappings),
      'memory mappings',
      '--mmaps',
      'perf',
    )
  const children = new Map<number, Task[]>(all.map(({ tid }) => [tid, []]))
  for (const task of all) children.get(task.parent)?.push(task)
  const listed = new Map<Task, number>()
  // Reused thread ids can form a cycle with no root, so every task is tried as a root after the real roots.
  for (const root of [...all.filter(({ parent }) => !children.has(parent)), ...all]) {
    const pending: [Task, number][] = [[root, 0]]
    for (let next = pending.pop(); next; next = pending.pop()) {
      const [task, depth] = next
      if (listed.has(task)) continue
      listed.set(task, depth)
      for (const child of children.get(task.tid)!.toReversed()) pending.push([child, depth + 1])
    }
  }
  return Array.from(listed, ([{ mappings, ...task }, depth]) => ({
    ...task,
    depth,
    ...(withMappings && { mappings }),
  }))
}

/** What `record -s` counted. Threads that were still running at the end share the id -1. */
export function threadCountsOf(profiles: readonly Profile[]): ThreadCount[] {
  const counts = profiles.flatMap(({ event, info }) =>
    Object.entries(info.header ?? {}).flatMap(([label, count]) => {
      const [found, pid = -1, tid = -1] = THREAD_COUNT.exec(label) ?? []
      return found ? [{ event, pid: Number(pid), tid: Number(tid), count: Number(count) }] : []
    }),
  )
  needed(counts[0], 'counts by thread', '--threads', '-s')
  return counts
}
