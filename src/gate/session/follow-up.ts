// The runs that follow the verdicts: samples, call counts and narrower intervals. None of them changes a verdict.
import { codeOf, messageOf, type Warning } from '../../errors.js'
import { editedCauseOf, nextStep, type Search } from '../../explain/search.js'
import type { Probes, Reading } from '../../model/case.js'
import { onBoth } from '../../model/pair.js'
import type { TimePlan } from '../../plan/time-plan.js'
import { FEWEST_PAIRS, SAMPLED_PAIRS, USABLE } from '../../verdict/constants.js'
import type { Trial } from '../../verdict/paired/trial.js'
import { mean, median, sum } from '../../verdict/summary.js'
import { groupsOf, pairsOf, roundTimeOf } from './round.js'

/** The time allowed, as a share of the time that the verdicts took. Suspects and their first counts may take longer. */
const EXTRA_TIME = 0.45
/** Milliseconds that counting may always take, since Node's start-up does not shrink with the benchmark. */
const LEAST_TIMEOUT = 5000
const PAIRS_FOR_GAINS = 4

type Event = NonNullable<Probes['samples']>

export class FollowUp {
  readonly searches = new Map<Trial, Search>()
  readonly #trials: readonly Trial[]
  readonly #plan: TimePlan
  readonly #event: Event
  readonly #onRound: () => void

  constructor(trials: readonly Trial[], plan: TimePlan, event: Event, onRound: () => void) {
    this.#trials = trials
    this.#plan = plan
    this.#event = event
    this.#onRound = onRound
  }

  /** The `explained` trials already have a suspect from a measure, so they get the fewest samples. */
  async run(explained: readonly Trial[]): Promise<void> {
    const plan = this.#plan
    const allowance = EXTRA_TIME * plan.elapsed
    const until = plan.elapsed + allowance
    await this.#findSuspects(
      this.#trials.filter(
        (trial) => is('slower', trial) || (leansSlower(trial) && plan.allows(roundTimeOf([trial]))),
      ),
      explained,
    )
    const fits = (time: number): boolean => plan.elapsed + time <= until && plan.allows(time)
    const owed = (time: number, round: number): boolean => (round === 0 ? plan.allows(time) : fits(time))
    // Call counts can move the blame from an unedited function to its caller. For an edited function they only add
    // detail, so each edited function is counted in just one of the benchmarks that it slowed.
    const causes = new Set<string>()
    const slower = this.#trials.filter((trial) => is('slower', trial) && this.#canCount(trial))
    const counted = slower
      .toSorted((a, b) => b.judged!.ratio - a.judged!.ratio)
      .filter((trial) => {
        const cause = editedCauseOf(trial, this.#searchOf(trial))
        return cause === undefined || (!causes.has(cause) && causes.add(cause))
      })
    await this.#countOnce(counted, allowance)
    await this.#rounds(
      (trial, round) =>
        is('faster', trial) && Math.max(round, this.searches.get(trial)?.pairs.length ?? 0) < PAIRS_FOR_GAINS,
      (some) => this.#sample(some),
      owed,
    )
    const decidedAfter = new Map(this.#trials.map((trial) => [trial, trial.pairs.length]))
    await this.#rounds(
      (trial, round) =>
        isVague(trial) && Math.max(round, trial.pairs.length - decidedAfter.get(trial)!) < USABLE.pairs,
      async (some) => {
        for (const [trial, pairs] of await pairsOf(some, {})) trial.narrow(pairs)
      },
      // A run that is already past its default budget does not wait for narrower intervals.
      (time) => fits(time) && plan.elapsed + time <= plan.usual,
    )
    for (const trial of this.#trials) {
      if (trial.case.profiles === 'sample' && !this.searches.has(trial)) await this.#sample([trial], true)
    }
  }

  /** Under `--watch`: makes only the runs that are needed to name each cause. */
  async runBriefly(explained: readonly Trial[]): Promise<void> {
    const slower = this.#trials.filter((trial) => is('slower', trial))
    for (const trial of slower.filter((each) => each.case.soleEdit)) this.#searchOf(trial).isInferred = true
    const open = slower.filter((trial) => !trial.case.soleEdit)
    await this.#findSuspects(open, explained)
    const unedited = open.filter(
      (trial) => this.#canCount(trial) && !editedCauseOf(trial, this.#searchOf(trial)),
    )
    await this.#countOnce(unedited, 0)
  }

  #countOnce(trials: Trial[], allowance: number): Promise<void> {
    return this.#rounds(
      (trial, round) => round === 0 && trials.includes(trial),
      (some) => this.#count(some, Math.max(LEAST_TIMEOUT, allowance)),
      (time) => this.#plan.allows(time),
    )
  }

  /** Samples these trials until their causes are clear. A slower verdict gets its suspects even past the budget. */
  async #findSuspects(open: Trial[], explained: readonly Trial[]): Promise<void> {
    const plan = this.#plan
    while (open.length > 0) {
      this.#onRound()
      const [group] = groupsOf(open, (trial) => ({
        ...trial.probes,
        inlining: this.#searchOf(trial).inlining,
      }))
      const began = plan.elapsed
      const warning = await unlessItFails(this.#sample(group))
      const goesOn = !warning && plan.allows(plan.elapsed - began)
      for (const trial of group) {
        const search = Object.assign(this.#searchOf(trial), { warning })
        const hasEnough = explained.includes(trial) && search.pairs.length >= SAMPLED_PAIRS.least
        const step = goesOn && !hasEnough ? nextStep(trial, search) : 'stop'
        if (step === 'inline') this.searches.set(trial, { inlining: true, pairs: [], rounds: 0 })
        if (step === 'stop') open = open.filter((other) => other !== trial)
      }
    }
  }

  /** For each runner, repeats `work` on the trials that `wants` selects, for as long as the next round `fits`. */
  async #rounds(
    wants: (trial: Trial, round: number) => boolean,
    work: (some: Trial[]) => Promise<void>,
    fits: (time: number, round: number) => boolean,
  ): Promise<void> {
    for (const own of groupsOf(this.#trials, ({ probes }) => probes)) {
      for (let longest = 0, round = 0; ; round++) {
        const some = own.filter((trial) => wants(trial, round))
        if (some.length === 0 || !fits(longest || roundTimeOf(some), round)) break
        this.#onRound()
        const began = this.#plan.elapsed
        if (await unlessItFails(work(some))) break
        longest = Math.max(longest, this.#plan.elapsed - began)
      }
    }
  }

  async #sample(trials: Trial[], inlining = this.#searchOf(trials[0]).inlining): Promise<void> {
    // Only the wall clock shows where a case waits.
    const eventOf = (trial: Trial): Event => (this.#event === 'cpu' && trial.waitsMore ? 'wall' : this.#event)
    for (const samples of new Set(trials.map(eventOf))) {
      const some = trials.filter((trial) => eventOf(trial) === samples)
      for (const [trial, pairs] of await pairsOf(some, { samples, inlining })) {
        const search = this.#searchOf(trial)
        search.rounds++
        search.pairs.push(...pairs.map((pair) => onBoth((side) => pair[side].profile!)))
        if (pairs.length > 0) search.sampledRatio = this.#sampledRatio(trial, pairs[0].head, samples)
      }
    }
  }

  #sampledRatio(
    { case: { kind, runner }, metric, pairs }: Trial,
    sampled: Reading,
    event: Event,
  ): number | undefined {
    if (kind === 'printed') {
      // Both sides run for a fixed time, so they have equally many samples. Only the printed figures show the work done.
      const together = this.#trials.filter(
        (other) => sampled.sampledWith!.includes(other.case) && other.pairs.length > 0,
      )
      return mean(
        together.map((other) =>
          median(other.pairs.map(({ base, head }) => head.values.time / base.values.time)),
        ),
      )
    }
    if (kind !== 'process' || runner.method === 'concurrent' || metric.exact) return undefined
    // The verdict is on wall time, but the samples cover only this part of it.
    const cost = ({ values: { cpu, time, waiting } }: Reading): number =>
      (cpu ?? time) + (event === 'wall' ? waiting! : 0)
    return sum(pairs.map(({ head }) => cost(head))) / sum(pairs.map(({ base }) => cost(base)))
  }

  /** Only JavaScript that runs to its end can be counted. A verdict on bytes needs no counts. */
  #canCount(trial: Trial): boolean {
    const { profiles } = trial.case
    const runsScripts = typeof profiles !== 'object' || profiles.head.frames.some(({ kind }) => kind === 'js')
    return this.searches.has(trial) && !trial.metric.exact && runsScripts && !trial.isCut
  }

  async #count(trials: Trial[], timeout: number): Promise<void> {
    const counts = { waits: trials.some((trial) => trial.waitsMore), timeout }
    for (const [trial, [pair]] of await pairsOf(trials, {
      counts,
      longRun: false,
      inlining: this.#searchOf(trials[0]).inlining,
    })) {
      // A program that prints a figure does not do a fixed amount of work, so its call counts cannot be compared.
      const dropped = trial.case.kind === 'printed' && { threads: [] }
      this.#searchOf(trial).counts = pair && onBoth((side) => ({ ...pair[side].counts!, ...dropped }))
    }
  }

  #searchOf(trial: Trial): Search {
    if (!this.searches.has(trial))
      this.searches.set(trial, { inlining: !trial.case.runner.hidesInlined, pairs: [], rounds: 0 })
    return this.searches.get(trial)!
  }
}

/** Turns a workload's failure into a warning, so that a verdict which is already made is kept. */
export async function unlessItFails(
  work: Promise<unknown>,
  what = 'The search for suspects',
): Promise<Warning | undefined> {
  try {
    await work
    return undefined
  } catch (error) {
    if (codeOf(error) !== 'workload-failed' && codeOf(error) !== 'workload-timeout') throw error
    return { code: 'no-suspects', message: `${what} was given up: ${messageOf(error)}` }
  }
}

function is(verdict: string, { judged }: Trial): boolean {
  return judged!.verdict === verdict
}

function leansSlower({ judged, rule, final, notJudged }: Trial): boolean {
  return (
    !final && !notJudged && judged!.ratio > 1 + rule.threshold && judged!.observations.length >= FEWEST_PAIRS
  )
}

function isVague(trial: Trial): boolean {
  if (trial.isCut || !(is('slower', trial) || is('faster', trial))) return false
  const { ratio, interval } = trial.judged!
  return Math.log(interval[1] / interval[0]) > USABLE.width * Math.abs(Math.log(ratio))
}
