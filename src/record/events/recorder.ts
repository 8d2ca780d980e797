import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { HotdiffError } from '../../errors.js'
import { ReadFormat } from '../../formats/perf-data/layout.js'
import { registerNames } from '../../formats/perf-data/registers.js'
import { now } from '../../io/clock.js'
import { makeScratch } from '../../io/scratch.js'
import type { Profile } from '../../profile/model.js'
import { finishProfile } from '../finish.js'
import type { Launch, Outcome } from '../launch/launch.js'
import type { Sampling } from '../options.js'
import type { Recorder, RecordOptions } from '../recorder.js'
import { agentEnv, envFlags } from '../samplers/native/child-env.js'
import { Details } from '../samplers/native/details.js'
import { countedEvents } from '../samplers/native/events.js'
import { nativeFiles, type NativeFiles } from '../samplers/native/files.js'
import { SpoolParts } from '../samplers/native/parts.js'
import { openUnwinder } from '../samplers/native/unwind.js'
import type { Window } from '../samplers/sampler.js'
import { EventType, isClock } from './attr.js'
import { spoolExisting } from './existing.js'
import type { Kernel } from './kernel.js'
import { openEvents, type OpenEvent, type Place } from './open.js'
import { isLeader, parseEvents, type ParsedEvent } from './parse.js'
import { addFlags, clockNumber, idleEvent, planSampling, ringBytes, trackingEvent } from './plan.js'
import { openSession } from './session.js'
import { idsIn, systemText } from './system.js'
import { assignCgroups, resolveTargets, threadsOf } from './targets.js'

/**
 * The default size of each CPU's ring buffer, and the most for all together. The limit on locked memory may
 * lower it.
 */
const RING_BYTES = { each: 8 << 20, all: 64 << 20 }

/** The perf sampler with all of perf's options. Unless `paused`, it samples from `start()` on. */
export async function openEventRecorder(
  request: Launch | undefined,
  options: RecordOptions,
  sampling: Sampling,
  paused: boolean,
): Promise<Recorder> {
  const targets = resolveTargets(options)
  const events = parseEvents([options.event ?? 'cpu'].flat())
  assignCgroups(events, options.cgroup)
  const callGraphs = planSampling(events, options)
  const clock = clockNumber(options.clockid ?? 'monotonic')
  const unwinder = callGraphs.includes('dwarf') ? openUnwinder() : undefined
  const tracking = trackingEvent(options)
  const onExec = targets.kind === 'command'
  const inherit = targets.inherit && targets.kind !== 'system'
  for (const event of [...events, tracking]) {
    const leads = isLeader(event)
    addFlags(event.attr, {
      inherit,
      disabled: leads,
      enableOnExec: leads && onExec && (event === tracking || !paused),
    })
  }

  const scratch = makeScratch()
  const spool = join(scratch.path, 'spool')
  writeFileSync(spool, '')
  const { library } = nativeFiles() as NativeFiles
  const flags =
    request && targets.kind !== 'threads'
      ? envFlags(agentEnv({ library, spool, inlining: options.inlining ?? true, lines: true }, request.env))
      : []
  const session = await openSession(targets, request && { ...request, flags, count: countedEvents(sampling) })
  const { kernel, launched } = session
  const close = (): void => {
    session.close()
    scratch.remove()
  }
  const turn = (some: OpenEvent[], on: boolean): Promise<unknown> =>
    Promise.all(some.map(({ fd }) => kernel.tell(on ? 'enable' : 'disable', fd)))

  let opened: OpenEvent[]
  try {
    if (options.excludePerf) excludeOwn(events, kernel)
    const placesOn = (cpus: number[]): Place[] =>
      session.tids.flatMap((tid) => cpus.map((cpu) => ({ tid, cpu })))
    const settings = { lenient: targets.lenient, log: options.onLog }
    const keepsStack = (event: ParsedEvent): boolean => callGraphs[events.indexOf(event)] === 'dwarf'
    opened = await openEvents(kernel, events, placesOn(targets.cpus), {
      ...settings,
      keepsStack,
      mayDropFields: !options.rawSamples,
    })
    // A process may map its code on a CPU that is not sampled.
    const { cpus } = resolveTargets({})
    const trackers = await openEvents(kernel, [tracking], placesOn(cpus), settings)
    // When all of a thread's events are inherited copies, the kernel swaps counts between threads, and can
    // pair the wrong events. One event that is not inherited keeps the first thread out of that swapping.
    if (inherit && events[0].attr.flags.has('threadCounts'))
      await openEvents(kernel, [idleEvent()], placesOn([-1]), settings)
    await kernel.tell('spool', spool)
    if (targets.kind === 'threads') await kernel.tell('functions')
    await mapRings(kernel, cpus.length, options)
    if (!onExec) {
      const time = now()
      await turn(trackers, true)
      const threads = targets.kind === 'system' ? idsIn('/proc').flatMap(threadsOf) : targets.threads
      spoolExisting(spool, threads, time, options.data ?? false)
    }
  } catch (error) {
    close()
    throw error
  }
  const leaders = opened.filter(({ event }) => isLeader(event))
  const details = new Details({
    ...options,
    events: events.map((event, at) => ({
      name: event.name,
      unit: isClock(event.attr) ? 'nanoseconds' : 'count',
      callGraph: callGraphs[at],
      group: event.leader && events.filter(({ leader }) => leader === event.leader).map(({ name }) => name),
    })),
    ids: new Map(opened.map(({ id, event }) => [id, events.indexOf(event)])),
    attached: !onExec,
    inherit,
    unwinder,
  })
  const parts = new SpoolParts(spool, sampling, { sampler: 'perf', details })
  const formats = events.map(({ attr }) => attr.formatPath && systemText(attr.formatPath))
  let lostBefore = 0
  let ahead: number | undefined

  async function profiles(window?: Window, outcome?: Outcome): Promise<Profile[]> {
    if (!window) await turn(leaders, false)
    await kernel.tell('drain')
    // Reading an event interrupts its threads, so the counts are read only at the end of a recording.
    const ends = window?.until === undefined
    const readings = ends ? await Promise.all(opened.map(({ fd }) => kernel.tell('read', fd))) : []
    const countsLosses = ends && events.every(({ attr }) => attr.readFormat === ReadFormat.lost)
    details.lost = countsLosses ? readings.reduce((sum, [, count]) => sum + count, 0) - lostBefore : undefined
    lostBefore += details.lost ?? 0
    const all = parts.take(window)
    if (ends) unwinder?.release()
    const split = details.split(all)
    if (clock !== clockNumber('monotonic')) {
      const shift = (ahead ??= (await kernel.tell('clock', clock))[1])
      for (const times of new Set(split.flatMap(({ samples, switches }) => [samples.time, switches?.time]))) {
        times?.forEach((time, row) => (times[row] = time + shift))
      }
    }
    const finished = split.map((raw, at) => {
      const profile = finishProfile(raw, sampling, 'child', (onExec && !window && outcome?.counters) || {})
      const { attr } = events[at]
      const header = (profile.info.header = {
        [attr.flags.has('frequency') ? 'sample frequency' : 'sample period']: String(attr.period ?? 0),
      })
      if (options.clockid) header.clockid = options.clockid
      if (formats[at]) profile.info.tracepoint = formats[at]
      if (attr.interruptRegisters)
        profile.info.registers = registerNames(attr.interruptRegisters, process.arch)
      if (options.samples === false) profile.warnings = raw.warnings
      if (ends && attr.flags.has('threadCounts')) {
        let rest = readings.reduce(
          (sum, [count], index) => sum + (opened[index].event === events[at] ? count : 0),
          0,
        )
        for (const [thread, count] of details.threadCounts[at]) {
          header[`count in ${thread}`] = String(count)
          rest -= count
        }
        header['count in other threads'] = String(rest)
      }
      if (request) profile.info.command = [request.command].flat()
      if (outcome) profile.info.exitCode = outcome.exitCode
      if (onExec && !window) profile.info.operations = 1
      return profile
    })
    if (ends) for (const counts of details.threadCounts) counts.clear()
    return finished
  }

  return {
    sampler: 'perf',
    eventCount: events.length,
    launched,
    pids:
      targets.kind === 'system' ? undefined : onExec ? session.tids : targets.threads.map(({ pid }) => pid),
    spool: onExec ? undefined : spool,
    ended: session.ended,
    async start() {
      if (!paused && !onExec) await turn(leaders, true)
      launched?.start()
    },
    turn: async (on) => void (await turn(leaders, on)),
    sampleCount: async () => (await kernel.tell('drain'))[0],
    profiles,
    close,
  }
}

function excludeOwn(events: ParsedEvent[], kernel: Kernel): void {
  const tracepoints = events.filter(({ attr }) => attr.type === EventType.tracepoint)
  if (tracepoints.length === 0)
    throw new HotdiffError('bad-option', '--exclude-perf applies to tracepoints only. Give one with -e.')
  const own = [process.pid, kernel.pid].map((pid) => `common_pid != ${pid}`)
  for (const event of tracepoints)
    event.filter = [...(event.filter ? [`(${event.filter})`] : []), ...own].join(' && ')
}

async function mapRings(
  kernel: Kernel,
  cpuCount: number,
  { mmapPages, realtime }: RecordOptions,
): Promise<void> {
  if (realtime !== undefined && typeof (await kernel.ask('realtime', realtime)) === 'string') {
    throw new HotdiffError(
      'no-permission',
      `Cannot take the real-time priority ${realtime}. Give 1 to 99, and run as root.`,
    )
  }
  const [pageSize] = await kernel.tell('page')
  const usual = Math.min(RING_BYTES.each, 2 ** Math.floor(Math.log2(RING_BYTES.all / cpuCount)))
  for (let size = mmapPages === undefined ? usual : ringBytes(mmapPages, pageSize); ; size /= 2) {
    const answer = await kernel.ask('rings', size)
    if (typeof answer !== 'string') return
    if (answer === 'ENOMEM' && mmapPages === undefined && size > pageSize) continue
    throw new HotdiffError(
      'no-sampler',
      `Cannot lock ${size / 1024} KiB of buffer for each CPU (${answer}). Lower -m, or raise "ulimit -l".`,
    )
  }
}
