import { ProfileBuilder } from '../../profile/builder.js'
import { NO_STACK, ThreadState, type Thread } from '../../profile/model.js'
import { processName } from '../../record/processes.js'
import {
  Flag,
  HEADER_SIZE,
  RecordType,
  replaySpool,
  type SpoolRecord,
} from '../../record/samplers/native/spool.js'
import { DumpNamer, type Scripts } from './namer.js'

// native/dump/records.h defines these.
const DumpRecord = { round: 64, thread: 65, kernelStack: 66, process: 68 } as const

/** What hotdiff-dump saw of one thread in one round, or in `count` consecutive rounds that saw the same. */
export interface Snapshot {
  step: number
  count: number
  time: number
  state: string
  priority: number
  /** Undefined while the thread runs. Its stack is then the sample in `running` that is nearest in time. */
  stack?: number
}

export interface ThreadHistory {
  thread: Thread
  snapshots: Snapshot[]
  running: { time: number; period: number; stack: number }[]
  cpuTime: { first?: number; last?: number }
  blockedStack: number
  /** Whether the thread was seen blocked, and its user-space stack could never be read. */
  unreadable?: boolean
  /** The thread that held the mutex for which this thread was waiting in the last round. */
  waitsFor?: number
}

export interface Observations {
  threads: ThreadHistory[]
  /** A round visits every thread once. This lists when each round began, and the interval at that time. */
  rounds: { time: number; interval: number }[]
  images: Record<number, string[]>
  /** False if the spool ends in a damaged record, as it does when the disk fills up. */
  whole: boolean
}

/**
 * Reads the spool (the file of raw records) that hotdiff-dump wrote, and interns its stacks in `builder`.
 * `tick` is called once for each round.
 */
export function decodeObservations(
  path: string,
  builder: ProfileBuilder,
  scripts: Scripts,
  tick?: () => void,
): Observations {
  const namer = new DumpNamer(builder, scripts)
  const histories = new Map<number, ThreadHistory>()
  const names = new Map<number, string>()
  const rounds: Observations['rounds'] = []
  const historyOf = ({ pid, tid }: SpoolRecord): ThreadHistory => {
    if (!histories.has(tid)) {
      const thread = { pid, tid, comm: '' }
      histories.set(tid, { thread, snapshots: [], running: [], cpuTime: {}, blockedStack: NO_STACK })
    }
    return histories.get(tid)!
  }

  const whole = replaySpool(path, (record) => {
    const { time, value } = record
    switch (record.type) {
      case DumpRecord.round:
        tick?.()
        return void rounds.push({ time, interval: value })
      case DumpRecord.process:
        return void names.set(record.pid, processName(record.text(HEADER_SIZE)))
      case RecordType.function:
        return namer.addFunction(record)
      case RecordType.map:
        return namer.addMapping(record)
      case RecordType.sample: {
        const [history, stack] = [historyOf(record), namer.stackOf(record)]
        if (!(record.flags & Flag.blocked)) return void history.running.push({ time, period: value, stack })
        history.unreadable = history.unreadable !== false && stack === NO_STACK
        return void (history.blockedStack = stack)
      }
      case DumpRecord.kernelStack: {
        const history = historyOf(record)
        return void (history.blockedStack = namer.withKernel(history.blockedStack, record.text(HEADER_SIZE)))
      }
      case DumpRecord.thread:
        return addSnapshot(historyOf(record), record, rounds.length)
    }
  })
  for (const { thread } of histories.values()) thread.comm = names.get(thread.pid) ?? thread.name ?? ''
  const images = Object.fromEntries([...names.keys()].map((pid) => [pid, namer.imagesOf(pid)]))
  return { threads: [...histories.values()], rounds, images, whole }
}

function addSnapshot(history: ThreadHistory, record: SpoolRecord, step: number): void {
  const [letter, priority, owner, child] = [0, 4, 8, 12].map((offset) => record.int(HEADER_SIZE + offset))
  const state = stateText(String.fromCharCode(letter), owner, child)
  const stack = state.startsWith('runn') ? undefined : history.blockedStack
  history.thread.name = record.text(HEADER_SIZE + 16)
  history.cpuTime.first ??= record.value
  history.cpuTime.last = record.value
  history.waitsFor = owner || undefined
  const last = history.snapshots.at(-1)
  const continues = last && last.step + last.count === step && stack !== undefined && last.stack === stack
  if (continues && last.state === state && last.priority === priority) last.count++
  else history.snapshots.push({ step, count: 1, time: record.time, state, priority, stack })
}

function stateText(letter: string, owner: number, child: number): string {
  if (letter === 'R') return 'running'
  if (letter === 'Q') return 'runnable'
  if (letter === 'T' || letter === 't') return 'suspended'
  if (owner) return `blocked by pthread mutex owned by thread 0x${owner.toString(16)}`
  if (child) return `blocked by wait4 on pid ${child}`
  return letter === 'D' ? 'blocked, uninterruptible' : 'blocked'
}

/** A thread that is ready to run but is waiting for a core counts as blocked. */
export function threadStateOf(state: string): ThreadState {
  return state === 'running' ? ThreadState.running : ThreadState.blocked
}
