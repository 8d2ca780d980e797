// The runs that judge memory after time has been judged. Most cases need none, since their first pairs included a brief check.
import type { Warning } from '../../errors.js'
import type { Depth, Memory } from '../../model/memory.js'
import { onBoth, type Pair } from '../../model/pair.js'
import type { TimePlan } from '../../plan/time-plan.js'
import { ENOUGH_PAIRS } from '../../verdict/constants.js'
import { doubtAbout } from '../../verdict/measures/doubt.js'
import { allocatedIn, leakedIn, NO_LEAK, retainedIn, screenForLeak } from '../../verdict/measures/memory.js'
import type { Trial } from '../../verdict/paired/trial.js'
import type { Measure } from '../../verdict/result.js'
import { unlessItFails } from './follow-up.js'
import { groupsOf, pairsOf, roundTimeOf } from './round.js'

const UNSEEN: Measure = { ...NO_LEAK, verdict: 'inconclusive' }

export class MemoryCheck {
  /** Why a leak has no suspects. */
  readonly warnings = new Map<Trial, Warning>()
  readonly #trials: readonly Trial[]
  readonly #plan: TimePlan
  readonly #gated: readonly string[]
  readonly #onRound: () => void
  /** The results of the long checks. */
  readonly #leaks = new Map<Trial, Measure>()

  constructor(trials: readonly Trial[], plan: TimePlan, gated: readonly string[], onRound: () => void) {
    this.#trials = trials.filter((trial) => !trial.isCut && trial.pairs.length > 0)
    this.#plan = plan
    this.#gated = gated
    this.#onRound = onRound
  }

  async run(): Promise<void> {
    const keep = (trial: Trial, pairs: Pair<Memory>[]): unknown => trial.memory.push(...pairs)
    await this.#check('brief', (trial) => this.#needsOwnRun(trial) && this.#hasTime(trial), keep)
    // What one process allocates depends on its JIT, so a rise must show in other processes too.
    const looksWorse = (trial: Trial): boolean =>
      this.measuresOf(trial).some(
        ({ metric, gated, verdict }) =>
          metric !== 'leaked' &&
          verdict === 'worse' &&
          (gated || (trial.memory.length < 2 && this.#hasTime(trial))),
      )
    await this.#check('brief', looksWorse, keep)
    const leakOf = (trial: Trial): Measure | undefined => this.measuresOf(trial)[0]
    await this.#check(
      'long',
      (trial) => trial.memory.length > 0 && leakOf(trial)!.verdict !== 'same',
      (trial, [pair]) => pair && this.#leaks.set(trial, leakedIn(pair, isWhole(trial))),
    )
    await this.#check(
      'traced',
      (trial) => leakOf(trial)?.verdict === 'worse',
      (trial, [pair]) => pair && this.#explain(trial, pair.head),
    )
  }

  /** The first measure is `leaked`. A case whose memory cannot be read has none. */
  measuresOf(trial: Trial): Measure[] {
    const { memory } = trial
    const whole = isWhole(trial)
    const measures = this.#leaks.has(trial) ? [this.#leaks.get(trial)!] : []
    if (memory.length > 0) {
      measures[0] ??= screenForLeak(memory, trial.case.kind)
      // Two functions in one process share a heap, so neither has a retained size of its own.
      if (trial.case.runner.method !== 'in-process') measures.push(retainedIn(memory))
      measures.push(allocatedIn(memory, whole))
    } else if (this.#needsOwnRun(trial) && !this.#hasTime(trial))
      measures[0] ??= { ...UNSEEN, notJudged: 'There was no time to look at memory. Raise the budget.' }
    return measures.map((measure) => ({ ...measure, gated: this.#gated.includes(measure.metric) }))
  }

  /** A whole command is timed without the memory probe, and so are two functions in this process. */
  #needsOwnRun({ case: { kind, profiles, runner } }: Trial): boolean {
    const runsScripts =
      typeof profiles === 'object' && profiles.head.frames.some((frame) => frame.kind === 'js')
    return (kind === 'process' && runsScripts) || runner.method === 'in-process'
  }

  /** After many pairs, one more exceeds the budget only slightly. */
  #hasTime(trial: Trial): boolean {
    return trial.pairs.length >= ENOUGH_PAIRS || this.#plan.allows(roundTimeOf([trial]))
  }

  async #explain(trial: Trial, { origins, levels }: Memory): Promise<void> {
    const leak = this.#leaks.get(trial)!
    const notJudged = doubtAbout(origins!, levels.at(-1)![0], leak.head - leak.base)
    if (notJudged) return void Object.assign(leak, { verdict: 'inconclusive', notJudged })
    const { leakSuspects } = await import('../../explain/leak.js')
    leak.suspects = await leakSuspects(origins!, leak.head, trial.case.runner.roots)
  }

  async #check(
    memory: Depth,
    wants: (trial: Trial) => boolean,
    take: (trial: Trial, pairs: Pair<Memory>[]) => unknown,
  ): Promise<void> {
    for (const group of groupsOf(this.#trials.filter(wants), () => ({}))) {
      this.#onRound()
      const checking = async (): Promise<void> => {
        for (const [trial, pairs] of await pairsOf(group, { memory, untimed: true, longRun: false })) {
          const seen = pairs.filter(({ base, head }) => base.memory && head.memory)
          await take(
            trial,
            seen.map((pair) => onBoth((side) => pair[side].memory!)),
          )
        }
      }
      const warning = await unlessItFails(checking(), memory === 'traced' ? undefined : 'Watching its memory')
      for (const trial of warning ? group : []) {
        if (memory === 'traced') this.warnings.set(trial, warning!)
        else this.#leaks.set(trial, { ...UNSEEN, notJudged: warning!.message })
      }
    }
  }
}

function isWhole(trial: Trial): boolean {
  return trial.case.kind === 'process'
}
