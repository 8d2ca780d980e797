import type { Case, Probes, Problem, Reading, Runner } from '../../model/case.js'
import { onEach, type Pair } from '../../model/pair.js'
import type { Profile } from '../../profile/model.js'
import { traitsOf } from '../../profile/samplers.js'
import { stackCosts } from '../../profile/stacks.js'
import { FIXED_TIME, runsForFixedTime } from '../fixed-time.js'
import type { CompareOptions } from '../options.js'
import { waitedForEachOther } from '../schedules/choose.js'
import type { PairOptions } from '../schedules/pair.js'
import { SHARED_LOCK, type Pairing } from '../schedules/pairing.js'
import { missedWork } from '../workload/missed.js'
import type { Run, Workload } from '../workload/workload.js'
import { memoryOfRun } from './memory.js'
import type { Ran, Reader } from './reader.js'

/** The survey of each side. */
export interface Alone {
  runs: Pair<Run>
  profiles: Pair<Profile>
}

/** A command as one case, whose cost is that of its processes. */
export class WholeReader implements Reader {
  readonly hidesInlined: boolean
  readonly #workloads: Pair<Workload>
  readonly #pairing: Pairing
  readonly #alone: Alone
  readonly #options: CompareOptions
  /** The pairs behind the verdict. */
  #pairs: Pair<Run>[] = []

  constructor(workloads: Pair<Workload>, pairing: Pairing, alone: Alone, options: CompareOptions) {
    this.#workloads = workloads
    this.#pairing = pairing
    this.#alone = alone
    this.#options = options
    // V8's own profiler sees through inlining.
    const { info, frames } = alone.profiles.head
    this.hidesInlined = traitsOf(info.sampler).native && frames.some((frame) => frame.kind === 'js')
  }

  get clock(): Runner['clock'] {
    return this.#pairing.schedule === 'concurrent' ? 'cpu+waiting' : 'wall'
  }

  jobOf(): undefined {}

  /** Timed pairs run without a sampler, unless the verdict is on allocated bytes, which only a profile shows. */
  optionsOf({ bytes }: Probes): Partial<PairOptions> {
    return bytes ? { sampling: this.#options } : {}
  }

  async read({ base, head }: Pair<Ran>, [only]: Case[], probes: Probes): Promise<Pair<Reading>[]> {
    const runs = { base: base.run, head: head.run }
    const isOnOneCore = this.#pairing.schedule === 'concurrent'
    if (isOnOneCore) inferWaiting(runs)
    if (!probes.samples && !probes.counts && !probes.untimed) this.#note(runs)
    const readings = onEach(async (side): Promise<Reading> => {
      const { cpuTime, waitTime, wallTime, hasCpuTime, counters, isCut } = runs[side]
      const profile = probes.samples || probes.bytes ? await runs[side].profile() : undefined
      const values = {
        time: isOnOneCore ? cpuTime + waitTime : wallTime,
        cpu: hasCpuTime ? cpuTime : undefined,
        waiting: waitTime,
        allocated: probes.bytes ? stackCosts(profile!).totalPeriod : undefined,
      }
      const memory = memoryOfRun({ base, head }[side].reports)
      return { case: only, values, counters, isCut, memory, profile: probes.samples && profile }
    })
    return [await readings]
  }

  forget(): void {
    this.#pairs = []
  }

  async audit(): Promise<Problem | undefined> {
    const missed = await missedWork(this.#workloads, this.#alone, this.#pairs, this.#options)
    if (missed) return missed
    const [alone, paired] = [this.#alone.runs.head, this.#pairs.map(({ head }) => head)]
    const isFixed = await runsForFixedTime(this.#workloads.head, alone, paired, this.#pairing, this.#options)
    return isFixed ? FIXED_TIME : undefined
  }

  #note(runs: Pair<Run>): void {
    this.#pairs.push(runs)
    const queued =
      this.#pairs.length === 2 && this.#pairs.every((each) => waitedForEachOther(each, this.#alone.runs))
    if (queued && this.#pairing.mayGiveWay) throw SHARED_LOCK
  }
}

/** If waiting cannot be observed, it is at least the time in which neither side used the core. */
function inferWaiting({ base, head }: Pair<Run>): void {
  for (const run of [base, head]) {
    if (!run.hasWaitTime) run.waitTime = Math.max(0, run.wallTime - base.cpuTime - head.cpuTime)
  }
}
