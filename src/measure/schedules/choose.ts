import { HotdiffError, type Warning } from '../../errors.js'
import type { Profile } from '../../profile/model.js'
import { stacksWith } from '../../profile/origin.js'
import { obstacleTo } from '../../record/choose.js'
import { hasLauncher } from '../../record/launch.js'
import type { CompareOptions } from '../options.js'
import type { Pair, Schedule } from './pair.js'
import type { Run } from '../workload.js'

const ENGINE_HELPER = /PlatformWorkerThread|DefaultJobWorker::Run|OptimizingCompileDispatcher::CompileTask/
const PARALLEL_FROM_CORES = 1.3
/** Below this many nanoseconds, a difference in time says nothing about the workload. */
const NOTICEABLE = 30e6

const REASONS = {
  parallel: 'The workload keeps several cores busy',
  conflict: 'The workload fails when two copies run at once, as if it held a port or a file',
  lock: 'Two copies of the workload wait for each other, as if they shared a lock',
  system: 'Commands cannot be pinned to a core here',
}

export function alternateBecause(reason: keyof typeof REASONS): Warning {
  return {
    code: 'alternate-schedule',
    message: `${REASONS[reason]}, so the sides ran in turn and were compared by wall time, which is noisier.`,
  }
}

export function checkSchedule({ schedule }: CompareOptions): void {
  if (schedule === 'concurrent' && !hasLauncher()) {
    throw new HotdiffError(
      'bad-option',
      'The concurrent schedule needs Linux and hotdiff\'s C library. Use the schedule "alternate".',
    )
  }
}

/** Whether Node workloads run with a steady JIT. That takes a C library that loads here. */
export function isSteady({ steadyJit }: CompareOptions, schedule: Schedule): boolean {
  return steadyJit !== false && schedule === 'concurrent' && !obstacleTo('timer', 'cpu')
}

/** Picks the schedule from how each side ran alone. */
export function chooseSchedule(
  { schedule = 'auto', event }: CompareOptions,
  alone: { run: Run; profile: Profile }[],
): { schedule: Schedule; warning?: Warning } {
  // Bytes do not depend on the machine's mood, so there is nothing to gain from sharing a core.
  if (event === 'alloc') return { schedule: schedule === 'auto' ? 'alternate' : schedule }
  if (schedule === 'alternate') return { schedule }
  if (!hasLauncher()) return { schedule: 'alternate', warning: alternateBecause('system') }
  if (!alone.some(({ run, profile }) => isParallel(run, profile))) return { schedule: 'concurrent' }
  if (schedule === 'auto') return { schedule: 'alternate', warning: alternateBecause('parallel') }
  const message = `${REASONS.parallel}. On one core, a change in how well it does so goes unseen.`
  return { schedule, warning: { code: 'parallel-workload', message } }
}

/** V8 compiles and collects garbage on threads of its own. That does not make a program parallel. */
function isParallel({ wallTime, waitTime, cpuTime }: Run, profile: Profile): boolean {
  const { samples } = profile
  const helping = stacksWith(profile, (frame) => ENGINE_HELPER.test(frame.symbol))
  const helpers = new Set(samples.thread.filter((_, row) => helping[samples.stack[row]]))
  const helped = samples.period.reduce(
    (total, period, row) => total + (helpers.has(samples.thread[row]) ? period : 0),
    0,
  )
  const sampled = samples.period.reduce((total, period) => total + period, 0)
  // The v8 sampler does not see the helpers at all.
  const own = Math.min(cpuTime, sampled) - helped
  const active = wallTime - waitTime
  return own > PARALLEL_FROM_CORES * active && own - active > NOTICEABLE
}

/** Whether one side waited far longer beside the other than it did alone. */
export function waitedForEachOther(pair: Pair, alone: Pair): boolean {
  const extra = Math.max(pair.base.waitTime - alone.base.waitTime, pair.head.waitTime - alone.head.waitTime)
  return extra > Math.max(NOTICEABLE, Math.min(alone.base.wallTime, alone.head.wallTime) / 4)
}

/** Whether sides that run together may be made to take turns: only if the schedule was ours to choose. */
export function mayFallBack(options: CompareOptions, schedule: Schedule): boolean {
  return schedule === 'concurrent' && options.schedule !== 'concurrent'
}
