import { figuresIn } from '../formats/printed/read.js'
import type { SoloReading } from '../model/solo.js'
import { isBenchmarkLibrary } from '../profile/origin.js'
import { stackCosts } from '../profile/stacks.js'
import type { SamplingOptions } from '../record/options.js'
import { runsForFixedTime } from './fixed-time.js'
import { resolveLimits, type CompareOptions } from './options.js'
import { timeReference } from './reference.js'
import { runWorkload, type Run, type Workload } from './workload/workload.js'

const REFERENCE_MS = 8

/** Runs and samples a command that has no other side, in a fresh process for each reading. */
export class SoloRunner {
  readonly #workload: Workload
  readonly #options: CompareOptions
  #last: Run | undefined
  #isBenchmark = false

  constructor(workload: Workload, options: CompareOptions) {
    this.#workload = workload
    this.#options = options
  }

  async read(event: SamplingOptions['event']): Promise<SoloReading> {
    const { sampler, frequency, root, signal } = this.#options
    const before = timeReference(REFERENCE_MS)
    const run = await runWorkload(this.#workload, {
      sampling: { sampler, event, frequency, root },
      timeout: resolveLimits(this.#options).timeout,
      signal,
      keepStdout: !this.#last,
    })
    const reference = (before + timeReference(REFERENCE_MS)) / 2
    const profile = await run.profile()
    this.#last = run
    this.#isBenchmark ||=
      figuresIn(run.printed).some(({ stated }) => stated) || profile.frames.some(isBenchmarkLibrary)
    const { cpuTime: cpu, waitTime: waiting } = run
    const allocated = profile.unit === 'bytes' ? stackCosts(profile).totalPeriod : undefined
    return { values: { time: cpu + waiting, cpu, waiting, allocated }, profile, reference }
  }

  /** Whether the runs so far timed themselves, and so may cost the same however slow the code is. */
  async timesItself(): Promise<boolean> {
    const schedule = { schedule: 'alternate', steadyJit: false } as const
    return this.#isBenchmark || runsForFixedTime(this.#workload, this.#last!, [], schedule, this.#options)
  }
}
