import { Caller, joinStints, type Stint, type Subject } from '../agent/calls/caller.js'
import { sampleStints } from '../agent/calls/stint-profiles.js'
import { warmUp } from '../agent/calls/warm-up.js'
import { MILLISECOND, now } from '../io/clock.js'
import { metricOf } from '../model/metric.js'
import type { SoloReading } from '../model/solo.js'
import type { Profile } from '../profile/model.js'
import { stackCosts } from '../profile/stacks.js'
import type { SamplerOptions } from '../record/region.js'
import { mean } from '../verdict/summary.js'
import { timeReference } from './reference.js'

/** Rounds in which each function is called for a while, one after the other. Times are nanoseconds. */
export interface Rounds {
  /** One function's part of a round. */
  each: number
  /** Default 1. */
  fewest?: number
  /** Beyond the fewest, up to this many in all are begun within `time`. */
  most?: number
  time?: number
  /** Gives each reading a profile. */
  sampling?: SamplerOptions
  /** Also times the reference workload, where the machine's speed matters. */
  withReference?: boolean
}

/** An interleaved turn is short, so that all meet the same machine. */
const TURN = 3 * MILLISECOND
const BETWEEN_REFERENCES = 20 * MILLISECOND
const REFERENCE_MS = 0.8

/** Calls functions on this thread, and gives what they cost in their own order. Times are nanoseconds. */
export class Functions {
  /** How long the last sampled rounds took to name their samples. */
  naming = 0
  readonly #callers: Caller[]
  readonly #signal: AbortSignal | undefined
  #interleaved = 0

  constructor(subjects: Subject[], signal?: AbortSignal) {
    this.#callers = subjects.map((subject) => new Caller(subject))
    this.#signal = signal
  }

  /** Gives how crowded the machine is. */
  warmUp(least: number, most: number = least): Promise<number> {
    return warmUp(this.#callers, least, most)
  }

  /** Rounds of A B B A, and then of B A A B, so that neither a trend nor the place in a round favours one. */
  async interleave(time: number): Promise<SoloReading[]> {
    const stints = this.#callers.map((): Stint[] => [])
    const end = now() + time
    do {
      const order = [...stints.keys()]
      if (this.#interleaved++ % 2) order.reverse()
      for (const at of [...order, ...order.toReversed()]) stints[at].push(await this.#callers[at].run(TURN))
    } while (now() < end)
    return stints.map((own) => readingOf({ stint: joinStints(own) }))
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
    const step = async (caller: Caller): Promise<Stint> => {
      const [stints, times]: [Stint[], number[]] = [[], []]
      const end = now() + each
      do {
        this.#signal?.throwIfAborted()
        stints.push(await caller.run(Math.min(BETWEEN_REFERENCES, end - now())))
        if (withReference && !metricOf(sampling ?? {}).exact) times.push(timeReference(REFERENCE_MS))
      } while (now() < end)
      if (times.length > 0) references.push(mean(times))
      ended = now()
      return joinStints(stints)
    }
    const overdue = now() + time
    function* steps(): Iterable<() => Promise<Stint>> {
      for (let round = 0; round < fewest || (round < most && now() < overdue); round++)
        for (const caller of callers) yield () => step(caller)
    }
    const taken: Taken[] = sampling ? await sampleStints(steps(), sampling) : []
    if (sampling) this.naming = now() - ended
    else for (const next of steps()) taken.push({ stint: await next() })

    const readings = taken.map((one, at) => ({ ...readingOf(one), reference: references[at] }))
    return Array.from({ length: readings.length / callers.length }, (_, round) =>
      readings.slice(round * callers.length, (round + 1) * callers.length),
    )
  }
}

interface Taken {
  stint: Stint
  profile?: Profile
}

function readingOf({ stint: { active, cpu, calls }, profile }: Taken): SoloReading {
  const allocated = profile?.unit === 'bytes' ? stackCosts(profile).totalPeriod / calls : undefined
  return {
    values: { time: active / calls, cpu: cpu / calls, waiting: (active - cpu) / calls, allocated },
    profile,
  }
}
