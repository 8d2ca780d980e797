import { MILLISECOND, now } from '../io/clock.js'
import { Caller, joinStints, type Stint, type Subject } from '../measure/caller.js'
import { sampleStints, type SampledStint } from '../measure/stint-profiles.js'
import type { SamplerOptions } from '../record/region.js'
import { threadTimes } from '../measure/thread-clock.js'
import { warmUp } from '../measure/warm-up.js'
import { withoutInlining } from '../measure/without-inlining.js'
import { stackCosts } from '../profile/stacks.js'
import type { ShapeRun } from '../verdict/shape.js'
import { mean } from '../verdict/summary.js'
import { timeReference } from './machine.js'
import { FEWEST_RUNS, type BaselineOptions } from './options.js'
import type { Purpose, RunSource } from './source.js'

const FUNCTION_BUDGET = 4000

/*
 * Shares of the time that is left. A baseline is stored about as warm as a confirmation runs, so code that
 * the JIT has not finished with can raise a suspicion but not a verdict.
 */
const SHARES: Record<Purpose, { warmUp: [least: number, most: number]; measure: number }> = {
  store: { warmUp: [0.3, 0.7], measure: 0.3 },
  check: { warmUp: [0.12, 0.58], measure: 0.22 },
  confirm: { warmUp: [0.1, 0.1], measure: 0.5 },
}
const UNFOLD_SHARE = 0.04
/** A test has only a second or two of CPU time, and the usual rate would leave too much counting noise. */
const FREQUENCY = 2500
const LEAST_LEFT = 0.22
/** A step that can be left out is begun only with this share of the budget left before the test times out. */
const SPARE = { confirm: 0.27, unfold: 0.35 }
/** Set aside for a process's first profile, which loads symbol tables and runs cold code. */
const FIRST_NAMING = 700 * MILLISECOND
const BETWEEN_REFERENCES = 20 * MILLISECOND

let hasNamed = false

/** Runs of a function in this process. Each is a stretch of repeated calls. */
export function functionRuns(
  subject: Subject,
  options: BaselineOptions & SamplerOptions & { timeLeft?: number },
): RunSource {
  const { runs = 5, budget = FUNCTION_BUDGET, timeLeft = Infinity, signal } = options
  const sampling = { ...options, frequency: options.frequency ?? FREQUENCY, kernelNames: false }
  const caller = new Caller(subject)
  const deadline = now() + budget * MILLISECOND
  const limit = now() + timeLeft * MILLISECOND
  return {
    label: subject.fn.name || 'this run',
    identity: 'function',
    hasTime: (step) => limit - now() > SPARE[step] * budget * MILLISECOND,
    unfold: (event) =>
      withoutInlining(async () => {
        const stint = (): Promise<Stint> => caller.run(UNFOLD_SHARE * budget * MILLISECOND)
        await stint()
        return (await sampleStints([stint], { ...sampling, event }))[0].profile
      }),
    async measure(purpose, event) {
      const left = Math.max(deadline - now(), LEAST_LEFT * budget * MILLISECOND)
      const began = now()
      const overdue = began + left
      const room = (crowding: number): number =>
        Math.max(left / 2, left - (hasNamed ? 0 : FIRST_NAMING * crowding))
      const [least, most] = SHARES[purpose].warmUp
      const crowding = await warmUp(caller, least * room(1), (soFar) => most * room(soFar))
      // Every later check gains from a baseline with many samples, so it takes what the warm-up left over.
      const unused = purpose === 'store' ? room(crowding) - (now() - began) : 0
      const planned = Math.max(SHARES[purpose].measure * room(crowding), unused)
      hasNamed = true
      const references: number[] = []
      const step = async (): Promise<Stint> => {
        const stints: Stint[] = []
        const times: number[] = []
        const end = now() + planned / runs
        do {
          signal?.throwIfAborted()
          stints.push(await caller.run(Math.min(BETWEEN_REFERENCES, end - now())))
          if (event !== 'alloc') times.push(timeReference(0.8))
        } while (now() < end)
        references.push(mean(times))
        return joinStints(stints)
      }
      function* steps(): Iterable<typeof step> {
        for (let run = 0; run < runs && (run < FEWEST_RUNS || options.runs || now() < overdue); run++)
          yield step
      }
      const sampled = await sampleStints(steps(), { ...sampling, event })
      return sampled.map((run, at) => runOfStint(run, references[at]))
    },
  }
}

export function runOfStint({ stint, profile }: SampledStint, reference: number): ShapeRun {
  if (profile.event === 'alloc')
    return { profile, cost: stackCosts(profile).totalPeriod / stint.calls, waiting: 0 }
  if (profile.event === 'wall-clock')
    return { profile, cost: stint.active / stint.calls, waiting: 0, reference }
  // Where queueing for a core cannot be told from waiting, a busy machine would look like a regression.
  const waiting = threadTimes().queued === undefined ? 0 : (stint.active - stint.cpu) / stint.calls
  return { profile, cost: stint.cpu / stint.calls, waiting, reference }
}
