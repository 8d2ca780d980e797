import { MILLISECOND, now } from '../../io/clock.js'
import { Caller, joinStints, type Stint, type Subject } from '../../agent/calls/caller.js'
import { sampleStints, type SampledStint } from '../../agent/calls/stint-profiles.js'
import { threadTimes } from '../../agent/calls/thread-clock.js'
import { warmUp } from '../../agent/calls/warm-up.js'
import { stackCosts } from '../../profile/stacks.js'
import type { SamplerOptions } from '../../record/region.js'
import { timeReference } from '../../store/baseline/machine.js'
import type { ShapeRun } from '../../verdict/stored/shape.js'
import { mean } from '../../verdict/summary.js'
import { loadedFiles } from './loaded-files.js'
import { FEWEST_RUNS, type BaselineOptions } from './options.js'
import type { Origin, Purpose, RunSource } from './source.js'

const FUNCTION_BUDGET = 4000

/*
 * Shares of the budget. A baseline is stored about as warm as a confirmation runs, so code that the JIT has
 * not finished with can raise a doubt in the first look, but not a verdict.
 */
const SHARES: Record<Purpose, { warmUp: [least: number, most: number]; measure: number }> = {
  store: { warmUp: [0.2, 0.45], measure: 0.25 },
  check: { warmUp: [0.04, 0.07], measure: 0.06 },
  confirm: { warmUp: [0.2, 0.35], measure: 0.25 },
  topUp: { warmUp: [0, 0], measure: 0.12 },
}
/** A test has little CPU time, and the usual rate would leave too much counting noise. */
export const FREQUENCY = 2500
const BETWEEN_REFERENCES = 20 * MILLISECOND

/** Runs of a function in this process. Each is a stretch of repeated calls. */
export function functionRuns(
  subject: Subject,
  options: BaselineOptions & SamplerOptions & { timeLeft?: number },
  { moreFiles, ...origin }: Origin,
): RunSource {
  const { runs = 5, timeLeft = Infinity, signal } = options
  const whole = (options.budget ?? FUNCTION_BUDGET) * MILLISECOND
  const timeout = now() + timeLeft * MILLISECOND
  // Naming the samples takes no longer next time than it has so far.
  let naming = 0
  const room = (): number => timeout - now() - naming
  const sampling = { ...options, frequency: options.frequency ?? FREQUENCY, kernelNames: false }
  const caller = new Caller(subject)
  let wasCold = false
  return {
    ...origin,
    label: subject.fn.name || 'this run',
    identity: 'function',
    files: () => [...loadedFiles(), ...(moreFiles?.() ?? [])],
    hasTime: () => room() > whole / 4,
    wasCold: () => wasCold,
    async measure(purpose, event) {
      const budget = Math.max(whole / 4, Math.min(whole, room()))
      const {
        warmUp: [least, most],
        measure,
      } = SHARES[purpose]
      if (purpose !== 'topUp') {
        const began = now()
        const crowding = await warmUp(caller, least * budget, most * budget)
        // The JIT goes by work done, and a crowded machine has done less of it in that time.
        const owed = purpose === 'check' ? 0 : least * whole * crowding - (now() - began)
        const spare = room() / 4
        if (owed > 0 && spare > 0) await caller.run(Math.min(owed, spare))
        wasCold = owed > Math.max(0, spare)
      }
      const overdue = now() + measure * budget
      const references: number[] = []
      let ended = now()
      const step = async (): Promise<Stint> => {
        const stints: Stint[] = []
        const times: number[] = []
        const end = now() + (measure * budget) / runs
        do {
          signal?.throwIfAborted()
          stints.push(await caller.run(Math.min(BETWEEN_REFERENCES, end - now())))
          if (event !== 'alloc') times.push(timeReference(0.8))
        } while (now() < end)
        references.push(mean(times))
        ended = now()
        return joinStints(stints)
      }
      function* steps(): Iterable<typeof step> {
        for (let run = 0; run < runs && (run < FEWEST_RUNS || options.runs || now() < overdue); run++)
          yield step
      }
      const sampled = await sampleStints(steps(), { ...sampling, event })
      naming = now() - ended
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
