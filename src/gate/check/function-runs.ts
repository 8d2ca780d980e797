import { MILLISECOND, now } from '../../io/clock.js'
import type { Subject } from '../../agent/calls/caller.js'
import { LONGEST_WARM_UP } from '../../agent/calls/pace.js'
import { threadTimes } from '../../agent/calls/thread-clock.js'
import type { SamplerOptions } from '../../record/region.js'
import { Functions } from '../../run/functions.js'
import { runOf } from '../../verdict/stored/shape.js'
import { loadedFiles } from './loaded-files.js'
import { FEWEST_RUNS, type BaselineOptions } from './options.js'
import type { Origin, Purpose, RunSource } from './source.js'

const FUNCTION_BUDGET = 4000

/*
 * The shares of the budget for warming up and for measuring. Storing and confirming warm up for about equally long.
 * The first check warms up less, so unoptimised code can make it ask for a confirmation, but cannot cause a failure.
 */
const SHARES: Record<Purpose, { warmUp: [least: number, most: number]; measure: number }> = {
  store: { warmUp: [0.2, 0.45], measure: 0.25 },
  check: { warmUp: [0.04, 0.07], measure: 0.06 },
  confirm: { warmUp: [0.2, 0.35], measure: 0.25 },
  topUp: { warmUp: [0, 0], measure: 0.12 },
}
/** Samples per second. A test runs so briefly that the default rate would give too few samples. */
export const FREQUENCY = 2500

/** Measures a function in this process for a baseline. One run is a period of repeated calls. */
export function functionRuns(
  subject: Subject,
  options: BaselineOptions & SamplerOptions & { timeLeft?: number },
  { moreFiles, ...origin }: Origin,
): RunSource {
  const { runs = 5, timeLeft = Infinity, signal } = options
  const whole = (options.budget ?? FUNCTION_BUDGET) * MILLISECOND
  const timeout = now() + timeLeft * MILLISECOND
  const functions = new Functions([subject], signal)
  // The time that is left before the test's timeout, less what resolving the samples' symbols took last time.
  const room = (): number => timeout - now() - functions.naming
  const sampling = { ...options, frequency: options.frequency ?? FREQUENCY, kernelNames: false }
  let wasCold = false
  /** Returns false if the test's timeout ended the warm-up early. */
  async function warmUp(purpose: Purpose, budget: number): Promise<boolean> {
    if (options.warmup !== undefined) return functions.warmUp(options.warmup * MILLISECOND).then(() => true)
    const [least, most] = SHARES[purpose].warmUp
    if ((await functions.warmUp(least * budget, most * budget)).isSteady || purpose === 'check') return true
    // A busy machine needs longer to warm up. Continue for as long as the test's timeout allows.
    const spare = Math.min(LONGEST_WARM_UP, room() / 4)
    return spare > 0 && ((await functions.warmUp(0, spare)).isSteady || spare === LONGEST_WARM_UP)
  }
  return {
    ...origin,
    label: subject.fn.name || 'this run',
    identity: 'function',
    files: () => [...loadedFiles(), ...(moreFiles?.() ?? [])],
    hasTime: () => room() > whole / 4,
    wasCold: () => wasCold,
    async measure(purpose, event) {
      const budget = Math.max(whole / 4, Math.min(whole, room()))
      const { measure } = SHARES[purpose]
      if (purpose !== 'topUp') wasCold = !(await warmUp(purpose, budget))
      const rounds = await functions.read({
        each: (measure * budget) / runs,
        fewest: options.runs ?? FEWEST_RUNS,
        most: runs,
        time: measure * budget,
        sampling: { ...sampling, event },
        withReference: true,
      })
      // If the system does not report the time spent queued for a core, that time would count as waiting, and a busy
      // machine would look like a regression. So waiting is ignored there.
      const unknown = threadTimes().queued === undefined && { waiting: 0 }
      return rounds.map(([reading]) => ({ ...runOf(reading), ...unknown }))
    },
  }
}
