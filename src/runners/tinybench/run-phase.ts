import type { Span } from '../../model/protocol.js'
import type { Task } from 'tinybench'
import { runOfStint } from '../../gate/check/function-runs.js'
import { now } from '../../io/clock.js'
import { stintOf } from '../../agent/calls/caller.js'
import { sliceProfile } from '../../agent/calls/stint-profiles.js'
import { threadTimes } from '../../agent/calls/thread-clock.js'
import type { Profile } from '../../profile/model.js'
import type { SamplingOptions } from '../../record/options.js'
import { startSampler } from '../../record/region.js'
import { timeReference } from '../../store/baseline/machine.js'
import type { ShapeRun } from '../../verdict/stored/shape.js'
import { sum } from '../../verdict/summary.js'

/** One task's run phase, as it was sampled. */
export interface RunPhase {
  profile: Profile
  /** The phase without the task's slow hooks. */
  spans: Span[]
  /** The parts of the phase's time that the thread ran, and that it ran or waited. */
  running: number
  active: number
  reference: number
}

const PARTS = 5
/** Briefer hooks are too many to keep, and too brief to be sampled often. */
const SLOW_HOOK = 5000

/** Samples from `start` to `stop`, which a bench's set-up and teardown call. */
export class RunPhaseSampler {
  readonly #sampling: SamplingOptions
  #open: ((end: number) => Promise<RunPhase>) | undefined
  #pauses: Span[] = []

  constructor(sampling: SamplingOptions) {
    this.#sampling = sampling
  }

  start(): void {
    const sampler = startSampler({ ...this.#sampling, threads: 'current' })
    const reference = timeReference(8)
    const before = threadTimes()
    const start = now()
    this.#pauses = []
    this.#open = async (end) => {
      const after = threadTimes()
      const edges = [start, ...this.#pauses.flat(), end]
      const spans = edges.flatMap((edge, at): Span[] => (at % 2 === 0 ? [[edge, edges[at + 1]]] : []))
      const whole = stintOf([start, end], 1, before, after)
      const [running, active] = [whole.cpu / (end - start), whole.active / (end - start)]
      return {
        spans,
        running,
        active,
        reference: (reference + timeReference(8)) / 2,
        profile: await sampler.stop(),
      }
    }
  }

  async stop(): Promise<RunPhase | undefined> {
    const close = this.#open
    this.#open = undefined
    return close?.(now())
  }

  /** The hook, with its time left out of the profile. */
  untimed<Hook extends (this: Task, ...args: never[]) => unknown>(hook: Hook): Hook {
    const pause = (start: number): void => {
      if (this.#open && now() - start > SLOW_HOOK) this.#pauses.push([start, now()])
    }
    return function (this: Task, ...args: never[]) {
      const start = now()
      const result = hook.apply(this, args)
      if (result instanceof Promise) return result.finally(() => pause(start))
      pause(start)
      return result
    } as Hook
  }
}

/** Cuts a finished phase into runs, so that each function's spread is known. */
export function runsOfPhase(
  { profile, spans, running, active, reference }: RunPhase,
  task: Task,
): ShapeRun[] {
  const { result } = task
  const latency = 'latency' in result ? result.latency.mean * 1e6 : 0
  const [start, end] = [spans[0][0], spans.at(-1)![1]]
  const lengthOf = (some: Span[]): number => sum(some.map(([from, to]) => to - from))
  // Allocation samples have no time to cut by.
  const parts = profile.event === 'alloc' ? 1 : PARTS
  return Array.from({ length: parts }, (_, part) => {
    const [from, to] = [part, part + 1].map((edge) => start + ((end - start) * edge) / parts)
    const inside = spans.map(([a, b]): Span => [Math.max(a, from), Math.min(b, to)]).filter(([a, b]) => a < b)
    const calls = (task.runs * lengthOf(inside)) / lengthOf(spans)
    return { calls, cpu: calls * latency * running, active: calls * latency * active, spans: inside }
  })
    .filter((stint) => stint.calls > 0)
    .map((stint) => runOfStint({ stint, profile: sliceProfile(profile, stint) }, reference))
}
