import { freemem } from 'node:os'
import type { Pair } from '../../model/pair.js'
import { codeOf, HotdiffError, messageOf, type Warning } from '../../errors.js'
import { resolveLimits, type CompareOptions } from '../options.js'
import type { Run, Workload } from '../workload/workload.js'
import { canOwnNetwork } from './abilities.js'
import { alternateBecause, chooseSchedule, isSteady, type Nature } from './choose.js'
import { coresFor, freeCores } from './cores.js'
import { runPair, type PairOptions, type Schedule } from './pair.js'

const PORT_TAKEN = /EADDRINUSE|(address|port).{0,40} in use/i
/** A side may have several large processes at a time. */
const MEMORY_MARGIN = 2

/** For `giveWay`, from a reader that sees the sides wait for each other. */
export const SHARED_LOCK: HotdiffError = new HotdiffError('shared-lock', 'The two sides wait for each other.')

/** How the two sides of a command share the machine. It gives way, step by step, to a workload that fails. */
export class Pairing {
  schedule: Schedule
  readonly #options: CompareOptions
  readonly #nature: Nature
  #warning: Warning | undefined
  #cores: number[]
  #ownNetwork = false
  #index = 0

  static async choose(options: CompareOptions, nature: Nature): Promise<Pairing> {
    const { schedule, warning } = chooseSchedule(options, nature)
    if (schedule !== 'concurrent') return new Pairing(options, nature, schedule, [], warning)
    const fitting = Math.floor(
      (process.availableMemory?.() ?? freemem()) / (2 * MEMORY_MARGIN * nature.memory),
    )
    const cores = options.jobs ? await coresFor(options.jobs) : (await freeCores()).slice(0, fitting || 1)
    return new Pairing(options, nature, schedule, cores, warning)
  }

  private constructor(
    options: CompareOptions,
    nature: Nature,
    schedule: Schedule,
    cores: number[],
    warning?: Warning,
  ) {
    this.#options = options
    this.#nature = nature
    this.schedule = schedule
    this.#cores = cores
    this.#warning = warning
  }

  /** How many pairs may run at once. */
  get lanes(): number {
    return Math.max(1, this.#cores.length)
  }

  /** The core of the first lane, if pairs are pinned. */
  get core(): number | undefined {
    return this.#cores[0]
  }

  /** For a pair whose time does not matter, and whose sides need not share a core. */
  get untimed(): PairOptions['schedule'] {
    return this.schedule === 'alternate' ? 'alternate' : 'free'
  }

  get steadyJit(): boolean {
    return this.#nature.runsNode && isSteady(this.#options, this.schedule)
  }

  /** Whether the sides could still be made to run one after the other. */
  get mayGiveWay(): boolean {
    return this.schedule !== 'alternate' && (this.#options.schedule ?? 'auto') === 'auto'
  }

  get warnings(): Warning[] {
    const { jobs = 1, steadyJit } = this.#options
    const warnings = this.#warning ? [this.#warning] : []
    if (jobs > this.lanes) {
      const reason =
        this.schedule === 'concurrent'
          ? 'the cores and the workload allow no more'
          : `the ${this.schedule} schedule takes the whole machine`
      warnings.push({
        code: 'fewer-jobs',
        message: `Pairs ran ${this.lanes} at a time, not ${jobs}: ${reason}.`,
      })
    }
    if (steadyJit && !isSteady(this.#options, this.schedule)) {
      warnings.push({
        code: 'no-steady-jit',
        message: "The JIT was not steadied: that takes Linux and hotdiff's C library.",
      })
    }
    return warnings
  }

  run({ base, head }: Pair<Workload>, lane: number, options: Partial<PairOptions> = {}): Promise<Pair<Run>> {
    return runPair(base, head, {
      index: this.#index++,
      schedule: this.schedule === 'sliced' && this.#nature.takesTurns ? 'free' : this.schedule,
      cpu: this.#cores[lane],
      ownNetwork: this.#ownNetwork,
      steadyJit: this.steadyJit,
      timeout: resolveLimits(this.#options).timeout,
      signal: this.#options.signal,
      discardStdout: true,
      ...options,
    })
  }

  /** Each side ran alone, so the copies are in each other's way. Tries the next best pairing, if there is one. */
  giveWay(error: unknown): boolean {
    if (this.#options.signal?.aborted || this.schedule === 'alternate') return false
    if (error !== SHARED_LOCK && codeOf(error) !== 'workload-failed') return false
    this.#index = 0
    if (!this.#ownNetwork && PORT_TAKEN.test(messageOf(error)) && canOwnNetwork()) {
      this.#ownNetwork = true
    } else if (this.#cores.length > 1) {
      // The two checkouts may each have the file that two pairs fight over.
      this.#cores = this.#cores.slice(0, 1)
    } else if (this.mayGiveWay) {
      this.schedule = 'alternate'
      this.#cores = []
      this.#ownNetwork = false
      this.#warning = alternateBecause(error === SHARED_LOCK ? 'lock' : 'conflict')
    } else return false
    return true
  }
}
