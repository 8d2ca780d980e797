import { freemem } from 'node:os'
import type { Pair } from '../../model/pair.js'
import { codeOf, HotdiffError, messageOf, type Warning } from '../../errors.js'
import { resolveLimits, type CompareOptions } from '../options.js'
import type { Run, Workload } from '../workload/workload.js'
import { canOwnNetwork } from './abilities.js'
import { alternateBecause, chooseSchedule, isSteady, type WorkloadTraits } from './choose.js'
import { coresFor, freeCores } from './cores.js'
import { runPair, type PairOptions, type Schedule } from './pair.js'

const PORT_TAKEN = /EADDRINUSE|(address|port).{0,40} in use/i
/** A side may have several large processes at a time. */
const MEMORY_MARGIN = 2

/** A reader throws this when it sees the sides wait for each other, so that `giveWay` separates them. */
export const SHARED_LOCK: HotdiffError = new HotdiffError('shared-lock', 'The two sides wait for each other.')

/**
 * How the two sides of a command share the machine. If the workload fails, it falls back step by step to arrangements
 * that separate the sides more.
 */
export class Pairing {
  schedule: Schedule
  readonly #options: CompareOptions
  readonly #traits: WorkloadTraits
  #warning: Warning | undefined
  #cores: number[]
  #ownNetwork = false
  #index = 0

  static async choose(options: CompareOptions, traits: WorkloadTraits): Promise<Pairing> {
    const { schedule, warning } = chooseSchedule(options, traits)
    if (schedule !== 'concurrent') return new Pairing(options, traits, schedule, [], warning)
    const fitting = Math.floor(
      (process.availableMemory?.() ?? freemem()) / (2 * MEMORY_MARGIN * traits.memory),
    )
    const cores = options.jobs ? await coresFor(options.jobs) : (await freeCores()).slice(0, fitting || 1)
    return new Pairing(options, traits, schedule, cores, warning)
  }

  private constructor(
    options: CompareOptions,
    traits: WorkloadTraits,
    schedule: Schedule,
    cores: number[],
    warning?: Warning,
  ) {
    this.#options = options
    this.#traits = traits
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

  /** The schedule for a pair whose time does not matter, so that its sides need not share a core. */
  get untimed(): PairOptions['schedule'] {
    return this.schedule === 'alternate' ? 'alternate' : 'free'
  }

  get steadyJit(): boolean {
    return this.#traits.runsNode && isSteady(this.#options, this.schedule)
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
      schedule: this.schedule === 'sliced' && this.#traits.takesTurns ? 'free' : this.schedule,
      cpu: this.#cores[lane],
      ownNetwork: this.#ownNetwork,
      steadyJit: this.steadyJit,
      timeout: resolveLimits(this.#options).timeout,
      signal: this.#options.signal,
      discardStdout: true,
      ...options,
    })
  }

  /**
   * Switches to the next fallback, and returns whether there was one. Each side succeeded alone, so a failure
   * suggests that the copies interfere.
   */
  giveWay(error: unknown): boolean {
    if (this.#options.signal?.aborted || this.schedule === 'alternate') return false
    if (error !== SHARED_LOCK && codeOf(error) !== 'workload-failed') return false
    this.#index = 0
    if (!this.#ownNetwork && PORT_TAKEN.test(messageOf(error)) && canOwnNetwork()) {
      this.#ownNetwork = true
    } else if (this.#cores.length > 1) {
      // Two pairs at once run in the same checkout and may conflict over a file, whereas the two sides of one pair
      // may not.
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
