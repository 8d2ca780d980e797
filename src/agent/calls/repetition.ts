import { getHeapSpaceStatistics } from 'node:v8'
import type { SideName } from '../../model/pair.js'
import { MILLISECOND, now } from '../../io/clock.js'
import { joinStints, stintOf, type Stint } from './caller.js'
import { threadTimes, type ThreadTimes } from './thread-clock.js'
import { Pace, type Step } from './pace.js'
import type { Plan } from '../../model/protocol.js'
import type { Meeting } from '../rendezvous.js'

/** A survey only has to show that a benchmark runs, and on how many cores. */
const SURVEY = { window: 8 * MILLISECOND, warmUp: 8 * MILLISECOND }
/** Waiting beyond this share of CPU time is more than the odd page fault. */
const WAITING = 0.05
const PARALLEL_FROM_CORES = 1.4

interface Mark {
  time: number
  thread: ThreadTimes
  /** The whole process's CPU time. */
  cpu: number
  faults: number
  /** Bytes of machine code, and of the old generation. */
  code: number
  old: number
}

/**
 * One benchmark's calls in one process, in step with the other side. For each step, ask `next` how many
 * calls to make, then `begin`, make them, and `end`.
 */
export class Repetition {
  readonly #pace: Pace
  readonly #meeting: Meeting<Step> | undefined
  readonly #side: SideName
  readonly #takesTurns: boolean
  readonly #steps: { stint: Stint; elapsed: number; processCpu: number }[] = []
  #mark!: Mark

  constructor(side: SideName, plan: Plan | undefined, meeting: Meeting<Step> | undefined) {
    this.#pace = plan ? new Pace(plan.window) : new Pace(SURVEY.window, SURVEY.warmUp)
    this.#meeting = meeting
    this.#side = side
    this.#takesTurns = plan?.sharing === 'turns'
  }

  /** Waits for this side's turn. Zero means that enough was measured. */
  next(): number {
    const { count, steps, takesTurns } = this.#pace
    // The order is A B B A, so that a trend favours neither.
    const isSecond = (steps % 2 === 0) === (this.#side === 'head')
    if (count > 0 && isSecond && (takesTurns || this.#takesTurns)) this.#meeting?.hear(steps)
    return count
  }

  begin(): void {
    this.#mark = mark()
  }

  /** `timed` is the part of the step that counts; by default all of it. `byClock` if it is wall time. */
  end(timed?: Stint, byClock = false): void {
    const [before, after] = [this.#mark, mark()]
    const calls = this.#pace.count
    const whole = stintOf([before.time, after.time], calls, before.thread, after.thread)
    const stint = timed ?? whole
    this.#steps.push({ stint, elapsed: whole.active, processCpu: after.cpu - before.cpu })
    const mine: Step = {
      elapsed: whole.active,
      compiled: after.code > before.code,
      collected: after.old < before.old,
      faults: after.faults - before.faults,
      waited: byClock || stint.active > (1 + WAITING) * stint.cpu,
    }
    this.#meeting?.tell(mine)
    const theirs = this.#meeting?.hear(this.#pace.steps)
    this.#pace.add(theirs ? [mine, theirs] : [mine])
  }

  /** The calls that count. */
  outcome(): { stint: Stint; parallel: boolean } {
    const counted = this.#steps.slice(this.#pace.firstCounted)
    const total = (field: 'elapsed' | 'processCpu'): number =>
      counted.reduce((sum, step) => sum + step[field], 0)
    return {
      stint: joinStints(counted.map((step) => step.stint)),
      parallel: total('processCpu') > PARALLEL_FROM_CORES * total('elapsed'),
    }
  }
}

function mark(): Mark {
  const used = new Map(getHeapSpaceStatistics().map((space) => [space.space_name, space.space_used_size]))
  const { userCPUTime, systemCPUTime, minorPageFault: faults } = process.resourceUsage()
  return {
    code: (used.get('code_space') ?? 0) + (used.get('code_large_object_space') ?? 0),
    old: used.get('old_space') ?? 0,
    cpu: (userCPUTime + systemCPUTime) * 1000,
    faults,
    thread: threadTimes(),
    time: now(),
  }
}
