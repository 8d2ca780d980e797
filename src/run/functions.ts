import { Caller, joinTimings, type Timing, type Subject } from '../agent/calls/caller.js'
import { sampleTimings } from '../agent/calls/timing-profiles.js'
import { Pace, type Step } from '../agent/calls/pace.js'
import { compilerWatch } from '../agent/calls/steady.js'
import { drive } from '../agent/calls/steps.js'
import { warmUp } from '../agent/calls/warm-up.js'
import { withoutInlining } from '../agent/calls/recompile.js'
import { turnEventLoop } from '../agent/calls/thread-clock.js'
import { memoryOfCalls } from '../agent/probes/memory/calls.js'
import type { Depth, Memory } from '../model/memory.js'
import { MILLISECOND, now } from '../io/clock.js'
import type { Reading } from '../model/case.js'
import { metricOf } from '../model/metric.js'
import { onBoth, SIDES, type Pair } from '../model/pair.js'
import type { Pacing } from '../model/protocol.js'
import type { SoloReading } from '../model/solo.js'
import type { Profile } from '../profile/model.js'
import { stackCosts } from '../profile/stacks.js'
import type { SamplerOptions } from '../record/region.js'
import { mean } from '../verdict/summary.js'
import { readingOf } from './readers/timing.js'
import { timeReference } from './reference.js'

/** Rounds in which each function is called for a while, one after the other. Times are nanoseconds. */
interface Rounds {
  /** How long each function is called in a round. */
  each: number
  /** The least number of rounds. Default 1. */
  fewest?: number
  /** The most rounds. Beyond `fewest`, a round begins only within `time`. */
  most?: number
  time?: number
  /** Gives each reading a profile. */
  sampling?: SamplerOptions
  /** Also times the reference workload, which shows how fast the machine is. */
  withReference?: boolean
}

const BETWEEN_REFERENCES = 20 * MILLISECOND
const REFERENCE_MS = 0.8
const MEMORY_LAP = 30 * MILLISECOND

/** Calls functions on this thread, and returns their costs in the order of the subjects. Times are nanoseconds. */
export class Functions {
  /** How long it took to resolve the function names of the last sampled rounds. */
  naming = 0
  readonly #callers: Caller[]
  readonly #signal: AbortSignal | undefined
  #steps = 0

  constructor(subjects: Subject[], signal?: AbortSignal) {
    this.#callers = subjects.map((subject) => new Caller(subject))
    this.#signal = signal
  }

  warmUp(least: number, most: number = least): Promise<{ isSteady: boolean }> {
    return warmUp(this.#callers, least, most)
  }

  /**
   * Measures one pair of the first two functions, paced like a pair of processes. The order is A B B A, so that
   * neither a trend nor going first favours a side. `span` is the length of a long run.
   */
  async pair(pacing: Pacing, span: number): Promise<Pair<Omit<Reading, 'case'>>> {
    const pace = new Pace(pacing)
    const compiled = compilerWatch()
    const timings = onBoth((): Timing[] => [])
    while (pace.callsOf('head') > 0) {
      const steps: Step[] = []
      for (const side of this.#steps++ % 2 ? SIDES.toReversed() : SIDES) {
        const began = now()
        const timing = await drive(this.#callers[SIDES.indexOf(side)].calls(pace.callsOf(side)))
        timings[side].push(timing)
        // The elapsed time includes set-up, which also counts against the budget.
        steps.push({ calls: timing.calls, elapsed: now() - began, compiled: 0, waited: false, span })
      }
      if (pace.isWarmingUp) steps[0].compiled = compiled()
      pace.add(steps)
    }
    const [first, end] = pace.window!
    return onBoth((side) =>
      readingOf({
        ...joinTimings(timings[side].slice(first, end)),
        inLongRun: pacing.longRun && joinTimings(timings[side].slice(first)),
        unsettled: pace.isUnsettled,
        span,
      }),
    )
  }

  /**
   * Measures the memory that one function's calls leave behind. The event loop turns after each lap. `time` limits a
   * depth other than `brief`.
   */
  async memory(index: number, depth: Depth, time?: number): Promise<Memory> {
    const caller = this.#callers[index]
    const look = async (): Promise<Memory> => {
      const { calls } = await caller.run(MEMORY_LAP)
      const laps = memoryOfCalls(depth, calls, time)
      let next = laps.next()
      for (; !next.done; next = laps.next()) {
        for (let left = next.value; left > 0; left -= calls) {
          this.#signal?.throwIfAborted()
          await drive(caller.untimed(Math.min(left, calls)))
          await turnEventLoop()
        }
      }
      return next.value
    }
    return depth === 'traced' ? withoutInlining(look) : look()
  }

  /** The readings of each round. */
  async read({
    each,
    fewest = 1,
    most = fewest,
    time = Infinity,
    sampling,
    withReference,
  }: Rounds): Promise<SoloReading[][]> {
    const callers = this.#callers
    const references: number[] = []
    let ended = now()
    const step = async (caller: Caller): Promise<Timing> => {
      const [timings, times]: [Timing[], number[]] = [[], []]
      const end = now() + each
      do {
        this.#signal?.throwIfAborted()
        timings.push(await caller.run(Math.min(BETWEEN_REFERENCES, end - now())))
        if (withReference && !metricOf(sampling ?? {}).exact) times.push(timeReference(REFERENCE_MS))
      } while (now() < end)
      if (times.length > 0) references.push(mean(times))
      ended = now()
      return joinTimings(timings)
    }
    const overdue = now() + time
    function* steps(): Iterable<() => Promise<Timing>> {
      for (let round = 0; round < fewest || (round < most && now() < overdue); round++)
        for (const caller of callers) yield () => step(caller)
    }
    const taken: Taken[] = sampling ? await sampleTimings(steps(), sampling) : []
    if (sampling) this.naming = now() - ended
    else for (const next of steps()) taken.push({ timing: await next() })

    const readings = taken.map((one, at) => ({ ...sampledReading(one), reference: references[at] }))
    return Array.from({ length: readings.length / callers.length }, (_, round) =>
      readings.slice(round * callers.length, (round + 1) * callers.length),
    )
  }
}

interface Taken {
  timing: Timing
  profile?: Profile
}

function sampledReading({ timing, profile }: Taken): SoloReading {
  const allocated = profile?.unit === 'bytes' ? stackCosts(profile).totalPeriod / timing.calls : undefined
  return { values: readingOf(timing, allocated).values, profile }
}
