import type { RunnerTask } from 'vitest'
import { MILLISECOND, now } from '../io/clock.js'
import { Caller, stintOf, type Stint, type Subject } from '../measure/caller.js'
import { meetAt } from '../measure/side/rendezvous.js'
import { handIn, thisSide, type Side, type Timed } from '../measure/side/protocol.js'
import { threadTimes, type ThreadTimes } from '../measure/thread-clock.js'
import type { Sampler } from '../record/region.js'
import { resultName, sourceMapOf, taskName, workerState } from './worker-state.js'

const WARM_UP = 150 * MILLISECOND
const REPEAT = 300 * MILLISECOND

let recorder: PairRecorder | undefined

/** Present while this worker is one side of a pair under `hotdiff compare`. */
export function pairRecorder(): PairRecorder | undefined {
  const side = thisSide()
  return side && (recorder ??= new PairRecorder(side))
}

/** Times and samples each test of a file, and leaves the costs in the pair's folder. */
class PairRecorder {
  readonly #side: Side
  readonly #open = new Map<RunnerTask, { start: number; times: ThreadTimes }>()
  readonly #stints = new Map<string, { stint: Stint; repeated: boolean }>()
  #sampler: Sampler | undefined

  constructor(side: Side) {
    this.#side = side
  }

  async beginTest(task: RunnerTask): Promise<void> {
    // Concurrent tests share the thread, so none has a cost of its own.
    if (task.concurrent) return
    await this.#sample()
    meetAt(resultName(task, taskName(task)), this.#side)
    this.#open.set(task, { times: threadTimes(), start: now() })
  }

  endTest(task: RunnerTask): void {
    const [end, times, open] = [now(), threadTimes(), this.#open.get(task)]
    if (!open) return
    this.#open.delete(task)
    const stint = stintOf([open.start, end], 1, open.times, times)
    this.#stints.set(resultName(task, taskName(task)), { stint, repeated: false })
  }

  /** Measures one call of a benchmark or of an assertion's function, in place of its test as a whole. */
  async repeat(task: RunnerTask, name: string, subject: Subject): Promise<void> {
    this.#open.delete(task)
    await this.#sample()
    const caller = new Caller(subject)
    meetAt(`${resultName(task, name)} repeated`, this.#side)
    await caller.run(WARM_UP)
    this.#stints.set(resultName(task, name), { stint: await caller.run(REPEAT), repeated: true })
  }

  async flush(): Promise<void> {
    const sampler = this.#sampler
    this.#sampler = undefined
    if (!sampler) return
    const whole = await sampler.stop()
    const { sliceProfile } = await import('../measure/stint-profiles.js')
    const costs = [...this.#stints].map(([name, { stint, repeated }]): Timed => ({
      name,
      cost: stint.active / stint.calls,
      repeated,
      profile: sliceProfile(whole, stint),
    }))
    this.#stints.clear()
    handIn(this.#side, costs)
  }

  async #sample(): Promise<void> {
    const { startSampler } = await import('../record/region.js')
    const { root } = workerState().config
    this.#sampler ??= startSampler({
      ...this.#side.sampling,
      root: this.#side.sampling.root ?? root,
      threads: 'current',
      sourceMaps: sourceMapOf,
    })
  }
}
