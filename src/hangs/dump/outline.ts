import { HotdiffError } from '../../errors.js'
import { UNKNOWN_FRAME, type Thread } from '../../profile/model.js'
import { framesOf } from '../../profile/stacks.js'
import { NO_PRIORITY, type Dump } from './model.js'
import { frameText } from './spindump-lines.js'
import { callTree, selectRuns, type Place, type Run, type TreeNode, type View } from './tree.js'

export interface ThreadOutline {
  /** Absent when all threads of a process are shown as one. */
  thread?: Thread
  samples: number
  steps?: [number, number]
  priority?: [number, number]
  cpuTime?: number
  tree: TreeNode[]
}

export interface ProcessOutline {
  pid: number
  name: string
  command?: string[]
  idleThreads: number
  /** Where each executable mapping starts and ends, and its file. */
  images: string[]
  threads: ThreadOutline[]
}

interface ThreadRun extends Run {
  priority: number
}

const NOWHERE: Place = { text: frameText(UNKNOWN_FRAME), kernel: false }
/**
 * Matches the stack of a thread in Node's or libuv's pool that is waiting for work. If libuv has no frame
 * pointers, its `worker` frame is missing, so the thread's name is matched too.
 */
const POOL_WAIT =
  /(PlatformWorkerThread|BlockingPop|^worker) .*\n(uv_cond_wait|.*pthread_cond_wait)|StartIoThreadMain|DelayedTaskSche/m

/** A dump's call trees, grouped by process and thread. The target process comes first. */
export function outline(dump: Dump, view: View): ProcessOutline[] {
  checkView(dump, view)
  const processes = new Map<number, { outline: ProcessOutline; runs: ThreadRun[][] }>()
  for (const [index, all] of runsByThread(dump).entries()) {
    const thread = dump.threads[index]
    const { pid, comm: name } = thread
    const runs = withChanges(selectRuns(all, view))
    if (runs.length === 0 || !hasPriority(runs, view.priority) || view.pids?.includes(pid) === false) continue
    if (!processes.has(pid)) {
      const [command, images = []] = [dump.dump.commands[pid], dump.dump.images[pid]]
      processes.set(pid, { outline: { pid, name, command, images, idleThreads: 0, threads: [] }, runs: [] })
    }
    const process = processes.get(pid)!
    if (!view.showIdle && thread.tid !== pid && all.every((run) => isIdle(run, thread.name)))
      process.outline.idleThreads++
    else if (view.byProcess) process.runs.push(runs)
    else process.outline.threads.push({ thread, cpuTime: dump.dump.cpuTimes[index], ...summary(runs, view) })
  }
  const target = view.target ?? dump.dump.target
  const place = ({ pid }: ProcessOutline): number => (pid === target ? -1 : pid)
  return [...processes.values()]
    .map(({ outline: process, runs }) => {
      if (runs.length > 0) process.threads.push(summary(runs.flat(), view))
      const order = ({ thread }: ThreadOutline): number =>
        thread?.tid === process.pid ? 0 : (thread?.tid ?? 0)
      return { ...process, threads: process.threads.sort((a, b) => order(a) - order(b)) }
    })
    .sort((a, b) => place(a) - place(b))
}

function checkView({ samples }: Dump, { timeline, start, end, priority }: View): void {
  if ((timeline || start || end) && samples.step.includes(0)) {
    throw new HotdiffError(
      'bad-option',
      'This file does not tell the order of its samples. Leave out -timeline and the index options.',
    )
  }
  if (priority !== undefined && samples.priority.includes(NO_PRIORITY)) {
    throw new HotdiffError('bad-option', 'No priorities are known here. Leave out -threadprioritythreshold.')
  }
}

function runsByThread(dump: Dump): ThreadRun[][] {
  const { samples } = dump
  const places = dump.frames.map((frame) => ({ text: frameText(frame), kernel: frame.kind === 'kernel' }))
  const paths = new Map<number, Place[]>()
  const runs = dump.threads.map((): ThreadRun[] => [])
  for (let row = 0; row < samples.length; row++) {
    const stack = samples.stack[row]
    if (!paths.has(stack)) {
      const path = framesOf(dump, stack).map((frame) => places[frame])
      paths.set(stack, path.length > 0 ? path : [NOWHERE])
    }
    runs[samples.thread[row]].push({
      path: paths.get(stack)!,
      state: dump.dump.states[samples.stateText[row]],
      first: samples.step[row],
      count: samples.count?.[row] ?? 1,
      priority: samples.priority[row],
    })
  }
  return runs.map((list) => list.sort((a, b) => a.first - b.first))
}

function withChanges(runs: ThreadRun[]): ThreadRun[] {
  return runs.map((run, at) =>
    run.priority === (runs[at - 1]?.priority ?? NO_PRIORITY)
      ? run
      : { ...run, change: `priority ${run.priority}` },
  )
}

function hasPriority(runs: ThreadRun[], threshold: number | undefined): boolean {
  if (threshold === undefined) return true
  return runs.some(({ priority }) => (threshold < 0 ? priority <= -threshold : priority >= threshold))
}

function isIdle({ state, path }: Run, name = ''): boolean {
  return state === 'blocked' && POOL_WAIT.test([name, ...path.map(({ text }) => text)].join('\n'))
}

function summary(runs: ThreadRun[], view: View): ThreadOutline {
  const span = (low: (run: ThreadRun) => number, high = low): [number, number] => [
    runs.reduce((least, run) => Math.min(least, low(run)), Infinity),
    runs.reduce((most, run) => Math.max(most, high(run)), 0),
  ]
  const lastOf = ({ first, count }: Run): number => first + count - 1
  return {
    samples: runs.reduce((total, { count }) => total + count, 0),
    steps: runs[0].first > 0 ? span(({ first }) => first, lastOf) : undefined,
    priority: runs[0].priority === NO_PRIORITY ? undefined : span(({ priority }) => priority),
    tree: callTree(runs, view),
  }
}
