import type { SideName } from '../../model/pair.js'
import { MILLISECOND, now } from '../../io/clock.js'
import { joinTimings, timingOf, type Timing } from './caller.js'
import { threadTimes, type ThreadTimes } from './thread-clock.js'
import { Pace, type Step } from './pace.js'
import { compilerWatch } from './steady.js'
import type { Pacing, Plan, Timed, LongRunSides } from '../../model/protocol.js'
import type { Meeting } from '../rendezvous.js'

/** A harness calls a benchmark for at least this many nanoseconds, and at least this often. */
export interface RunLength {
  time: number
  calls: number
}

/** A survey only has to show that a benchmark runs, and how many cores it uses. */
const SURVEY = { window: 8 * MILLISECOND, longest: 8 * MILLISECOND }
/** A shorter survey, for the head when the base has had the full one. */
const BRIEF_SURVEY = { window: MILLISECOND / 2, longest: 0 }
/**
 * A longer survey for a benchmark that seems parallel. V8's compiler threads can be busy for a whole survey, but not
 * for this long.
 */
const SECOND_LOOK = { window: 60 * MILLISECOND, longest: 60 * MILLISECOND }
/** Waiting of up to this share of the CPU time is put down to occasional page faults. */
const WAITING = 0.05
const PARALLEL_FROM_CORES = 1.4
/** A side that took under this share of the other side's time has not warmed up yet, so it continues alone. */
const STILL_COLD = 1 / 10
/**
 * The length of the long run for a function with no harness. If a harness takes less, its time is doubled up to this
 * limit.
 */
export const USUAL_SPAN: number = 1000 * MILLISECOND

interface Mark {
  time: number
  thread: ThreadTimes
  /** The whole process's CPU time. */
  cpu: number
}

/**
 * Paces one benchmark's calls in one process, in step with the other side. For each step, ask `next` how many calls
 * to make, call `begin`, make the calls, and call `end`.
 */
export class Repetition {
  readonly #side: SideName
  readonly #plan: Plan | undefined
  readonly #isLongRun: boolean
  readonly #runLength: RunLength
  readonly #compiled = compilerWatch()
  #meeting: Meeting<Step> | undefined
  #pace: Pace
  #steps: { timing: Timing; elapsed: number; processCpu: number }[] = []
  #mark!: Mark
  /** Running totals of this side's steps, and of the other's. */
  readonly #spent = { mine: 0, theirs: 0 }
  /** The lowest cost of a call in any step so far. */
  #cheapest = Infinity

  constructor(
    side: SideName,
    plan: Plan | undefined,
    meeting: Meeting<Step> | undefined,
    { runLength, longRun, brief }: { runLength?: RunLength; longRun?: LongRunSides; brief?: boolean },
  ) {
    this.#pace = new Pace(plan ? { ...plan.pacing, longRun } : brief ? BRIEF_SURVEY : SURVEY)
    this.#isLongRun = longRun !== undefined
    this.#plan = plan
    this.#meeting = meeting
    this.#side = side
    this.#runLength = runLength ?? { time: USUAL_SPAN, calls: 0 }
  }

  /** Waits for this side's turn, and returns the number of calls to make. Zero means that measuring is over. */
  next(): number {
    const { steps, takesTurns } = this.#pace
    const count = this.#pace.callsOf(this.#side)
    // The order is A B B A, so that a trend favours neither.
    const isSecond = (steps % 2 === 0) === (this.#side === 'head')
    if (count > 0 && isSecond && (takesTurns || this.#plan?.sharing === 'turns')) this.#meeting?.hear(steps)
    return count
  }

  begin(): void {
    this.#mark = mark()
  }

  /**
   * `timed` is the part of the step that counts, which is all of it by default. `byClock` says that it is wall time.
   */
  end(timed?: Timing, byClock = false): void {
    const [before, after] = [this.#mark, mark()]
    const calls = this.#pace.callsOf(this.#side)
    const whole = timingOf([before.time, after.time], calls, before.thread, after.thread)
    const timing = timed ?? whole
    this.#steps.push({ timing, elapsed: whole.active, processCpu: after.cpu - before.cpu })
    this.#cheapest = Math.min(this.#cheapest, whole.active / calls)
    const mine: Step = {
      calls,
      elapsed: whole.active,
      compiled: this.#plan && this.#pace.isWarmingUp ? this.#compiled() : 0,
      waited: byClock || timing.active > (1 + WAITING) * timing.cpu,
      span: this.#span(),
      cut: timing.cut,
    }
    this.#meeting?.tell(mine)
    const theirs = this.#meeting?.hear(this.#pace.steps)
    this.#pace.add(theirs ? [mine, theirs] : [mine])
    this.#spent.mine += mine.elapsed
    this.#spent.theirs += theirs?.elapsed ?? 0
    if (this.#pace.callsOf(this.#side) > 0) return
    if (this.#spent.mine < STILL_COLD * this.#spent.theirs) this.#goOnAlone()
    else if (!this.#plan && this.#spent.mine < SECOND_LOOK.window && this.#seemsParallel())
      this.#startOver(SECOND_LOOK)
  }

  /** The timing of the calls that count, with the other fields of the report. */
  outcome(): { timing: Timing } & Pick<Timed, 'parallel' | 'unsettled' | 'span' | 'least' | 'inLongRun'> {
    const [first, end] = this.#pace.window!
    const counted = this.#steps.slice(first, end)
    const { spans, ...inLongRun } = joinTimings(this.#steps.slice(first).map((step) => step.timing))
    return {
      // A sampled long run counts all its steps, so that the profile includes rare costs.
      timing:
        this.#isLongRun && this.#plan!.sampled
          ? { ...inLongRun, spans }
          : joinTimings(counted.map((step) => step.timing)),
      parallel: this.#seemsParallel(),
      unsettled: this.#pace.isUnsettled,
      span: this.#span(),
      least: this.#cheapest,
      ...(this.#isLongRun && { inLongRun }),
    }
  }

  /** The kernel updates other threads' CPU time only at its ticks, so a very short window shows nothing. */
  #seemsParallel(): boolean {
    const counted = this.#steps.slice(...this.#pace.window!)
    const total = (field: 'elapsed' | 'processCpu'): number =>
      counted.reduce((sum, step) => sum + step[field], 0)
    return (
      total('elapsed') > SURVEY.window / 2 && total('processCpu') > PARALLEL_FROM_CORES * total('elapsed')
    )
  }

  /**
   * The length of the long run. A rare cost recurs every so many calls, and on a slow machine the harness's own time
   * might not reach it, so a short time is extended.
   */
  #span(): number {
    const own = Math.max(this.#runLength.time, this.#runLength.calls * this.#cheapest)
    return Math.max(own, Math.min(2 * own, USUAL_SPAN))
  }

  #goOnAlone(): void {
    this.#meeting!.end()
    this.#meeting = undefined
    this.#spent.theirs = 0
    this.#startOver(this.#plan!.pacing)
  }

  #startOver(pacing: Pacing): void {
    this.#pace = new Pace(pacing)
    this.#steps = []
  }
}

function mark(): Mark {
  const { user, system } = process.cpuUsage()
  return { cpu: (user + system) * 1000, thread: threadTimes(), time: now() }
}
