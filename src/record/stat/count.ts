import { HotdiffError } from '../../errors.js'
import { ReadFormat } from '../../formats/perf-data/layout.js'
import { hrtime } from '../../io/clock.js'
import { isClock } from '../events/attr.js'
import { openEvents } from '../events/open.js'
import { isLeader, parseEvents } from '../events/parse.js'
import { addFlags } from '../events/plan.js'
import { badEvent } from '../events/pmu.js'
import { openSession } from '../events/session.js'
import { assignCgroups, resolveTargets } from '../events/targets.js'
import type { Launch, Launched, Outcome } from '../launch/launch.js'
import type { StatOptions } from './stat.js'

/** What one event counted on one CPU. A `cpu` of -1 means all CPUs. */
export interface Reading {
  cpu: number
  value: number
  /** Nanoseconds. `running` is less than `enabled` when events share a hardware counter (multiplexing). */
  enabled: number
  running: number
}

export interface Run {
  events: { name: string; isClock: boolean; readings: Reading[]; refusal?: HotdiffError }[]
  cpus: number[]
  wallTime: number
  outcome?: Outcome
}

const USUAL_EVENTS = 'context-switches,cpu-migrations,page-faults,cycles,instructions,branches,branch-misses'

/** Counts the events over one run. `onLaunch` receives the command before it starts. */
export async function countOnce(
  request: Launch | undefined,
  options: StatOptions,
  onLaunch?: (launched: Launched) => void,
): Promise<Run> {
  const targets = resolveTargets(options)
  const isSystem = targets.kind === 'system'
  if (options.per && !isSystem)
    throw new HotdiffError('bad-option', `Counts by ${options.per} are of whole CPUs. Add -a or -C.`)
  if (options.allUser && options.allKernel)
    throw new HotdiffError('bad-option', '--all-user and --all-kernel exclude each other. Give one.')
  const events = parseEvents([options.event ?? `${isSystem ? 'cpu' : 'task'}-clock,${USUAL_EVENTS}`].flat())
  assignCgroups(events, options.cgroup)
  for (const event of events) {
    const term = Object.keys(event.terms).find((name) => name !== 'name')
    if (term) throw badEvent(event.name, `"${term}" is for sampling, not counting`)
    const leads = isLeader(event)
    event.attr.readFormat = ReadFormat.timeEnabled | ReadFormat.timeRunning
    addFlags(event.attr, {
      inherit: targets.inherit && !isSystem,
      disabled: leads,
      enableOnExec: leads && targets.kind === 'command',
      excludeKernel: options.allUser,
      excludeUser: options.allKernel,
    })
  }

  const { kernel, launched, tids, ended, close } = await openSession(targets, request)
  const { signal } = options
  let abort!: () => void
  const aborted = new Promise<undefined>(
    (resolve) => (abort = () => (launched ? launched.kill() : resolve(undefined))),
  )
  try {
    const cpus = isSystem || options.cpu !== undefined ? targets.cpus : [-1]
    const refusals = new Map<unknown, HotdiffError>()
    const opened = await openEvents(
      kernel,
      events,
      tids.flatMap((tid) => cpus.map((cpu) => ({ tid, cpu }))),
      {
        lenient: targets.lenient,
        log: options.onLog,
        onUnsupported: (event, refusal) => refusals.set(event, refusal),
      },
    )
    if (opened.length === 0) throw refusals.get(events[0])
    const leaders = opened.filter(({ event }) => event.attr.flags.has('disabled'))
    const turn = (verb: string): Promise<unknown> =>
      Promise.all(leaders.map(({ fd }) => kernel.tell(verb, fd)))
    if (launched) onLaunch?.(launched)
    signal?.addEventListener('abort', abort)
    if (signal?.aborted) abort()
    const started = hrtime()
    if (targets.kind !== 'command') await turn('enable')
    launched?.start()
    const outcome = await Promise.race([ended, aborted])
    await turn('disable')
    const wallTime = (targets.kind === 'command' && outcome?.counters.wallTime) || Number(hrtime() - started)
    const readings = await Promise.all(
      opened.map(async ({ fd, cpu, event }) => {
        const [value = 0, enabled = 0, running = 0] = await kernel.tell('read', fd)
        return { event, cpu, value, enabled, running }
      }),
    )
    const counted = events.map((event) => ({
      name: event.name,
      isClock: isClock(event.attr),
      readings: readings.filter((reading) => reading.event === event),
      refusal: refusals.get(event),
    }))
    return { events: counted, cpus, wallTime, outcome }
  } finally {
    signal?.removeEventListener('abort', abort)
    close()
  }
}
