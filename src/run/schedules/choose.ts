// Which schedule suits a workload, from how each side ran alone.
import { metricOf } from '../../model/metric.js'
import type { Pair } from '../../model/pair.js'
import { HotdiffError, type Warning } from '../../errors.js'
import type { Profile } from '../../profile/model.js'
import { stacksWith } from '../../profile/origin.js'
import { obstacleTo } from '../../record/samplers/choose.js'
import type { CompareOptions } from '../options.js'
import type { Run } from '../workload/workload.js'
import { canPin, canSlice } from './abilities.js'
import type { Schedule } from './pair.js'

/** What the surveys of both sides showed about a workload. */
export interface WorkloadTraits {
  parallel: boolean
  /** The sides take turns by themselves, so they need not be stopped. */
  takesTurns?: boolean
  /** Without CPU time, the costs of two sides that share a core cannot be separated. */
  hasCpuTime: boolean
  runsNode: boolean
  /** The peak bytes of its largest process. */
  memory: number
}

const ENGINE_HELPER = /PlatformWorkerThread|DefaultJobWorker::Run|OptimizingCompileDispatcher::CompileTask/
const PARALLEL_FROM_CORES = 1.3
/** Below this many nanoseconds, a difference in time says nothing about the workload. */
const NOTICEABLE = 30e6

const REASONS = {
  parallel: 'The workload keeps several cores busy',
  conflict: 'The workload fails when two copies run at once, as if it held a port or a file',
  lock: 'Two copies of the workload wait for each other, as if they shared a lock',
  system: 'Commands can neither share a core nor take short turns here',
}

export function alternateBecause(reason: keyof typeof REASONS): Warning {
  return {
    code: 'alternate-schedule',
    message: `${REASONS[reason]}, so the sides ran in turn and were compared by wall time, which is noisier.`,
  }
}

export function checkSchedule({ schedule }: CompareOptions): void {
  const refuse = (needs: string, instead: Schedule): never => {
    throw new HotdiffError(
      'bad-option',
      `The ${schedule} schedule needs ${needs}. Use the schedule "${instead}".`,
    )
  }
  if (schedule === 'concurrent' && !canPin()) refuse("Windows, or Linux and hotdiff's C library", 'sliced')
  if (schedule === 'sliced' && !canSlice())
    refuse('a system that can stop and continue processes', 'concurrent')
}

/** Whether Node workloads run with V8's background threads off. That needs hotdiff's C library. */
export function isSteady({ steadyJit }: CompareOptions, schedule: Schedule): boolean {
  return (steadyJit ?? schedule !== 'alternate') && !obstacleTo('timer', 'cpu')
}

export function chooseSchedule(
  { schedule = 'auto', event }: CompareOptions,
  { parallel, takesTurns, hasCpuTime }: Pick<WorkloadTraits, 'parallel' | 'takesTurns' | 'hasCpuTime'>,
): { schedule: Schedule; warning?: Warning } {
  if (schedule === 'concurrent' && parallel) {
    const message = `${REASONS.parallel}. On one core, a change in how well it does so goes unseen.`
    return { schedule, warning: { code: 'parallel-workload', message } }
  }
  if (schedule !== 'auto') return { schedule }
  // Allocated bytes do not depend on the machine's speed, so sharing a core gains nothing.
  if (metricOf({ event }).exact) return { schedule: 'alternate' }
  if (!parallel && hasCpuTime && canPin()) return { schedule: 'concurrent' }
  if (takesTurns || canSlice()) return { schedule: 'sliced' }
  return { schedule: 'alternate', warning: alternateBecause(parallel ? 'parallel' : 'system') }
}

/** V8 compiles and collects garbage on threads of its own. That does not make a program parallel. */
export function isParallel({ wallTime, waitTime, cpuTime }: Run, profile: Profile): boolean {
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
export function waitedForEachOther(pair: Pair<Run>, alone: Pair<Run>): boolean {
  const extra = Math.max(pair.base.waitTime - alone.base.waitTime, pair.head.waitTime - alone.head.waitTime)
  return extra > Math.max(NOTICEABLE, Math.min(alone.base.wallTime, alone.head.wallTime) / 4)
}
