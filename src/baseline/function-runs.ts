import { Caller, joinStints, type Stint, type Subject } from '../measure/caller.js'
import { sampleStints, type SampledStint } from '../measure/stint-profiles.js'
import type { SamplerOptions } from '../record/region.js'
import { MILLISECOND, now, threadTimes } from '../measure/thread-clock.js'
import { withoutInlining } from '../measure/without-inlining.js'
import { stackCosts } from '../profile/stacks.js'
import type { ShapeRun } from '../verdict/shape.js'
import { mean } from '../verdict/summary.js'
import { timeReference } from './machine.js'
import { FEWEST_RUNS, type BaselineOptions } from './options.js'
import type { Purpose, RunSource } from './source.js'

export const FUNCTION_BUDGET = 4000

/*
 * Shares of the time that is left. A baseline is stored about as warm as a confirmation runs, so code that
 * the JIT has not finished with can raise a suspicion but not a verdict.
 */
const SHARES: Record<Purpose, { warmUp: number; measure: number }> = {
  store: { warmUp: 0.35, measure: 0.45 },
  check: { warmUp: 0.15, measure: 0.28 },
  confirm: { warmUp: 0.1, measure: 0.55 },
}
const UNFOLD_SHARE = 0.04
/** A test has only a second or two of CPU time, and the usual rate would leave too much counting noise. */
const FREQUENCY = 4000
const LEAST_LEFT = 0.25
const BETWEEN_REFERENCES = 20 * MILLISECOND
const REHEARSAL = 30 * MILLISECOND

let rehearsed = false

/** Runs of a function in this process. Each is a stretch of repeated calls. */
export function functionRuns(subject: Subject, options: BaselineOptions & SamplerOptions): RunSource {
  const { runs = 5, budget = FUNCTION_BUDGET, signal } = options
  const sampling = { ...options, frequency: options.frequency ?? FREQUENCY }
  const caller = new Caller(subject)
  const deadline = now() + budget * MILLISECOND
  return {
    label: subject.fn.name || 'function',
    identity: 'function',
    unfold: (event) =>
      withoutInlining(async () => {
        const stint = (): Promise<Stint> => caller.run(UNFOLD_SHARE * budget * MILLISECOND)
        await stint()
        return (await sampleStints([stint], { ...sampling, event }))[0].profile
      }),
    async measure(purpose, event) {
      if (!rehearsed) {
        // A process's first profile loads symbol tables. Only after that is it known how much time is left.
        rehearsed = true
        await sampleStints([() => caller.run(REHEARSAL)], { ...sampling, event })
      }
      const left = Math.max(deadline - now(), LEAST_LEFT * budget * MILLISECOND)
      const planned = SHARES[purpose].measure * left
      const overdue = now() + left
      await caller.run(SHARES[purpose].warmUp * left)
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
