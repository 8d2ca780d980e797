import { release } from 'node:os'
import { ProfileBuilder } from '../../profile/builder.js'
import { NO_STACK } from '../../profile/model.js'
import { describeProcess, listProcesses, type RunningProcess } from '../../record/processes.js'
import { threadStateOf, type Snapshot, type Observations, type ThreadHistory } from './decode.js'
import { DUMP_VERSION, type Dump } from './model.js'
import { observe, type ObserveOptions } from './observe.js'

interface DumpRequest extends Omit<ObserveOptions, 'frequency' | 'runningOnly'> {
  /** The process, among `pids`, that the dump is about. */
  target?: number
}

/** A running thread's sample is used for a snapshot if the two are at most this many nanoseconds apart. */
const NEAR = 100e6

/** Samples every thread of some processes, running or blocked. */
export async function takeDump(request: DumpRequest): Promise<Dump> {
  const { interval, target } = request
  const builder = new ProfileBuilder('wall-clock', 'nanoseconds')
  const processes = request.others
    ? listProcesses()
    : request.pids.flatMap((pid) => describeProcess(pid) ?? [])
  const started = new Date()
  const frequency = Math.min(2000, Math.max(200, 2000 / interval))
  const { threads: all, rounds, images } = await observe({ ...request, frequency }, builder)
  const threads = all.filter(({ snapshots }) => snapshots.length > 0)

  const states = new Map<string, number>()
  const rows = { step: [] as number[], priority: [] as number[], stateText: [] as number[] }
  for (const history of threads) {
    const thread = builder.thread(history.thread)
    for (const { step, count, time, state, priority, stack } of withStacks(history)) {
      const period = startOf(rounds, step + count) - startOf(rounds, step)
      builder.sample(stack!, period, { thread, count, time, state: threadStateOf(state) })
      if (!states.has(state)) states.set(state, states.size)
      rows.step.push(step)
      rows.priority.push(priority)
      rows.stateText.push(states.get(state)!)
    }
  }
  const steps = threads.reduce((most, { snapshots }) => Math.max(most, lastStep(snapshots)), 0)
  const targetProcess = processes.find(({ pid }) => pid === target)
  builder.info.header = {
    'Date/Time': started.toISOString(),
    'OS Version': `Linux ${release()}`,
    Architecture: process.arch,
    'Data Source': 'Stackshots',
    ...(targetProcess && { Command: targetProcess.name, PID: String(targetProcess.pid) }),
    Duration: `${(steps && (startOf(rounds, steps + 1) - rounds[0].time) / 1e9).toFixed(2)}s`,
    Steps: `${steps} (${interval}ms sampling interval)`,
    ...deadlocksOf(threads),
  }
  warn(builder, threads, rounds, request, targetProcess)
  const profile = builder.build()
  const pids = new Set(threads.map(({ thread }) => thread.pid))
  return {
    ...profile,
    samples: {
      ...profile.samples,
      step: Int32Array.from(rows.step),
      priority: Int32Array.from(rows.priority),
      stateText: Int32Array.from(rows.stateText),
    },
    dump: {
      version: DUMP_VERSION,
      target,
      states: [...states.keys()],
      commands: Object.fromEntries(
        processes.filter(({ pid }) => pids.has(pid)).map(({ pid, command }) => [pid, command]),
      ),
      images,
      cpuTimes: threads.map(({ cpuTime }) => cpuTime.last! - cpuTime.first!),
    },
  }
}

function lastStep(snapshots: Snapshot[]): number {
  return snapshots.at(-1)!.step + snapshots.at(-1)!.count - 1
}

function startOf(rounds: Observations['rounds'], step: number): number {
  return rounds[step - 1]?.time ?? rounds.at(-1)!.time + rounds.at(-1)!.interval
}

/** Gives each snapshot of a running thread the stack that was sampled nearest to it in time. */
function withStacks({ snapshots, running }: ThreadHistory): Snapshot[] {
  const runs: Snapshot[] = []
  let at = 0
  for (const snapshot of snapshots) {
    const distance = (index: number): number => Math.abs((running[index]?.time ?? Infinity) - snapshot.time)
    while (at + 1 < running.length && distance(at + 1) <= distance(at)) at++
    const last = runs.at(-1)
    // The stack of a thread that is waiting for a core does not change, so a sample of any age will do.
    const isNear = distance(at) <= NEAR || (snapshot.state === 'runnable' && running.length > 0)
    const stack = snapshot.stack ?? (isNear ? running[at].stack : NO_STACK)
    const continues = last && last.step + last.count === snapshot.step && last.stack === stack
    if (continues && last.state === snapshot.state && last.priority === snapshot.priority)
      last.count += snapshot.count
    else runs.push({ ...snapshot, stack })
  }
  return runs
}

/** Finds cycles of threads in which, at the end of the dump, each waits for a mutex that the next holds. */
function deadlocksOf(threads: ThreadHistory[]): { Deadlocked?: string } {
  // One snapshot is not proof, because the threads are not all read at the same instant.
  const stuck = threads.filter(({ waitsFor, snapshots }) => waitsFor && snapshots.at(-1)!.count > 1)
  const byId = new Map(stuck.map((history) => [history.thread.tid, history]))
  const cycles = stuck.flatMap((first) => {
    const cycle = [first]
    let next = byId.get(first.waitsFor!)
    for (; next && !cycle.includes(next); next = byId.get(next.waitsFor!)) cycle.push(next)
    const ids = cycle.map(({ thread }) => thread.tid)
    if (next !== first || ids[0] !== Math.min(...ids)) return []
    const chain = [...ids, ids[0]].map((tid) => `0x${tid.toString(16)}`).join(' waits for ')
    return `${first.thread.comm} [${first.thread.pid}] thread ${chain}`
  })
  return cycles.length > 0 ? { Deadlocked: cycles.join('; ') } : {}
}

function warn(
  builder: ProfileBuilder,
  threads: ThreadHistory[],
  rounds: Observations['rounds'],
  { target }: DumpRequest,
  targetProcess: RunningProcess | undefined,
): void {
  if (targetProcess && !describeProcess(targetProcess.pid)) {
    builder.warn(
      'target-exited',
      `${targetProcess.name} [${targetProcess.pid}] exited while it was being sampled.`,
    )
  }
  const slowest = rounds.at(-1)?.interval
  if (slowest !== rounds[0]?.interval) {
    builder.warn(
      'throttled',
      `The interval grew to ${slowest! / 1e6} ms to save memory. -nothrottle prevents that.`,
    )
  }
  const own = threads.filter(({ thread }) => thread.pid === target)
  const spinning = own.filter(
    ({ snapshots }) => snapshots.filter(({ stack }) => stack === undefined).length >= 10,
  )
  if (spinning.some(({ running }) => running.length === 0)) {
    builder.warn(
      'no-running-stacks',
      'A running thread has no stacks: perf_event_open is denied, and the thread could not be paused safely. "hotdiff doctor" tells how to allow it.',
    )
  }
  const hidden = own.length > 0 && own.every(({ unreadable }) => unreadable !== false)
  if (hidden && own.some(({ unreadable }) => unreadable) && targetProcess?.command.length) {
    builder.warn(
      'no-blocked-stacks',
      "No permission to read blocked threads' stacks, as where kernel.yama.ptrace_scope is 1. Run hotdiff as root.",
    )
  }
}
