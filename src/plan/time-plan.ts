// Which cases get the next round, and when a comparison must stop.
import { MILLISECOND } from '../io/clock.js'
import { FEWEST_PAIRS, PLAIN } from '../verdict/constants.js'
import { mayBeSlower } from '../verdict/paired/sequential.js'
import type { Trial } from '../verdict/paired/trial.js'
import { sum } from '../verdict/summary.js'
import { nextRoundOf, roundsToDecide, startOf, timeToDecide } from './forecast.js'

/** Milliseconds, for a comparison with no budget. The largest suite's usual time leaves room for doubt. */
const USUAL = { least: 30_000, each: 7000, most: 420_000 }
const MOST = 600_000
/** A round may take this much longer than the last. */
const SLACK = 1.1
/** Kept back from a budget for the cause of what is slower: this many of its rounds, but at most this share. */
const RESERVE = { rounds: 4, share: 0.2 }

/** A budget is one deadline. Without one there is the usual time, and then the most for what is still in doubt. */
export class TimePlan {
  #deadline: number
  readonly #most: number
  readonly #clock: () => number
  readonly #began: number
  #isOvertime = false

  /** `clock` and `began` are in nanoseconds. */
  constructor(budget: number | undefined, benchmarks: number, clock: () => number, began: number) {
    this.#deadline = budget ?? Math.min(USUAL.most, Math.max(USUAL.least, USUAL.each * benchmarks))
    this.#most = budget ?? MOST
    this.#clock = clock
    this.#began = began
  }

  /** The one that holds now. */
  get deadline(): number {
    return this.#deadline
  }

  get elapsed(): number {
    return (this.#clock() - this.#began) / MILLISECOND
  }

  /** The trials of the next round. There are none when all are decided, or time is up. */
  next(trials: readonly Trial[]): Trial[] {
    const left = this.#left(trials) / SLACK - startOf(this.#waiting(trials))
    // The time that is too little for a watch may still show a slowdown in the windows.
    for (const trial of this.#deadline === this.#most ? trials : [])
      trial.forgoesWatch ||= trial.spot !== undefined && nextRoundOf(trial, trials.length) > left
    const waiting = this.#waiting(trials)
    const round = choose(waiting, left)
    // However small the budget, one pair shows how large it must be.
    if (round.length === 0 && trials.every(({ effort }) => effort.total === 0))
      return inOrder(waiting).slice(0, 1)
    if (round.length > 0 || waiting.length === 0 || this.#deadline === this.#most) return round
    this.#deadline = this.#most
    this.#isOvertime = true
    return this.next(trials)
  }

  /** The milliseconds that the open trials will probably still take. */
  forecast(trials: readonly Trial[]): number {
    const waiting = this.#waiting(trials)
    const rounds = Math.max(0, ...waiting.map(roundsToDecide))
    const needed =
      rounds * startOf(waiting) + sum(waiting.map((trial) => timeToDecide(trial, waiting.length)))
    return Math.max(0, Math.min(needed, this.#deadline - this.elapsed))
  }

  /** Whether this many more milliseconds fit in the most that may be spent. */
  allows(milliseconds: number): boolean {
    return this.elapsed + SLACK * milliseconds <= this.#most
  }

  #waiting(trials: readonly Trial[]): Trial[] {
    return trials.filter((trial) => trial.open && (!this.#isOvertime || isInDoubt(trial)))
  }

  #left(trials: readonly Trial[]): number {
    const slower = trials.filter((trial) => trial.judged?.verdict === 'slower')
    const causes = slower.map(
      ({ case: { runner }, effort }) => runner.causeTime ?? RESERVE.rounds * effort.round,
    )
    const needed = sum(causes) + RESERVE.rounds * startOf(slower)
    const reserve = this.#deadline === this.#most ? Math.min(needed, RESERVE.share * this.#most) : 0
    return this.#deadline - this.elapsed - reserve
  }
}

/** As many as can be decided in the time left. If that is none, as many as can have another round. */
function choose(waiting: Trial[], left: number): Trial[] {
  const round = (trial: Trial): number => nextRoundOf(trial, waiting.length)
  const fitting = (trials: Trial[], timeOf: (trial: Trial) => number): Trial[] => {
    let spare = left
    return trials.filter((trial) => timeOf(trial) <= spare && (spare -= timeOf(trial)) >= 0)
  }
  const ordered = inOrder(waiting)
  const claim = (trial: Trial): number =>
    isUnseen(trial) && !leansSlower(trial) ? round(trial) : timeToDecide(trial, waiting.length)
  const choices = [
    // A plain slowdown does not wait for the others.
    fitting(ordered.filter(isPlain), round),
    fitting(ordered, claim),
    fitting(ordered, round),
  ]
  return choices.find((some) => some.length > 0) ?? []
}

/** What leans slower comes first, then what could hide any slowdown. Within each, the soonest decided. */
function inOrder(waiting: Trial[]): Trial[] {
  const keyed = waiting.map((trial) => {
    const rank = leansSlower(trial)
      ? 0
      : 1 + (isUnseen(trial) ? Math.min(trial.pairs.length, FEWEST_PAIRS) : 2 * FEWEST_PAIRS)
    return { trial, rank, time: timeToDecide(trial, waiting.length) }
  })
  return keyed.sort((a, b) => a.rank - b.rank || a.time - b.time).map(({ trial }) => trial)
}

function isUnseen(trial: Trial): boolean {
  return trial.pairs.length < FEWEST_PAIRS || trial.spot !== undefined
}

/** The survey's calls are few and cold, so it must show the factor twice over. */
function isPlain({ judged, case: { surveyed } }: Trial): boolean {
  return (judged?.ratio ?? Math.sqrt(surveyed?.ratio ?? 1)) > PLAIN.factor
}

function leansSlower({ judged, rule, case: { surveyed } }: Trial): boolean {
  return judged ? judged.ratio > 1 + rule.threshold : (surveyed?.ratio ?? 1) > PLAIN.factor
}

/** Whether it is worth more than the usual time: it may be slower, or lacks only what every verdict needs. */
function isInDoubt(trial: Trial): boolean {
  const { judged, rule } = trial
  return isUnseen(trial) || judged!.verdict !== 'inconclusive' || mayBeSlower(judged!, rule.threshold)
}
