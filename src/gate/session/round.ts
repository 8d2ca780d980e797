// One round of the measuring loop: which cases are in it, and running their pairs.
import type { Probes, Reading, Runner } from '../../model/case.js'
import { MEASURES } from '../../model/metric.js'
import type { Outlook } from '../../model/outlook.js'
import type { Pair } from '../../model/pair.js'
import { noteEffort, outlookOf } from '../../verdict/paired/outlook.js'
import { startOf, type TimePlan } from '../../plan/time-plan.js'
import { retrying } from '../../run/retry.js'
import { FEWEST_PAIRS } from '../../verdict/constants.js'
import type { Trial } from '../../verdict/paired/trial.js'

/** Finding the cause of a slowdown usually takes as long as this many rounds of the case. */
const ROUNDS_FOR_A_CAUSE = 4

/** A forecast for each trial that needs more pairs. */
export function outlooksOf(trials: readonly Trial[]): (Outlook & { trial: Trial })[] {
  const open = trials.filter((trial) => trial.open)
  return open.map((trial) => ({ ...outlookOf(trial, open.length), trial }))
}

/** The trials of the next round. There are none when all are decided, or time is up. */
export function nextRound(trials: readonly Trial[], plan: TimePlan): Trial[] {
  const slower = trials.filter(({ judged }) => judged?.verdict === 'slower')
  const causes = slower[0]?.case.runner.causeTime ?? ROUNDS_FOR_A_CAUSE * roundTimeOf(slower)
  const planned = (): Trial[] => plan.next(outlooksOf(trials), causes).map(({ trial }) => trial)
  const round = planned()
  if (round.length > 0) return round
  // The time left may be too short for a long run, but still enough for ordinary pairs to show a slowdown.
  for (const trial of trials) trial.skipsLongRun ||= trial.spotCheck !== undefined
  const last = planned()
  // A caller that wants the size of a change needs this many pairs for an estimate, even past the budget.
  return last.length > 0
    ? last
    : trials.filter(({ isSized, open, pairs }) => isSized && open && pairs.length < FEWEST_PAIRS)
}

/** The milliseconds that a typical round of these trials takes. */
export function roundTimeOf(trials: readonly Trial[]): number {
  const starts = startOf(trials.map(({ case: { runner }, effort: { start } }) => ({ runner, start })))
  return trials.reduce((total, { effort }) => total + effort.round, starts)
}

/** Groups the trials that can share processes: those with the same runner and the same probes. */
export function groupsOf(trials: readonly Trial[], probesOf: (trial: Trial) => Probes): Trial[][] {
  const groups = new Map<Runner, Map<string, Trial[]>>()
  for (const trial of trials) {
    const own = groups.get(trial.case.runner) ?? new Map<string, Trial[]>()
    const key = JSON.stringify(probesOf(trial))
    groups.set(trial.case.runner, own.set(key, [...(own.get(key) ?? []), trial]))
  }
  return [...groups.values()].flatMap((own) => [...own.values()])
}

/** Runs one round of such a group, and returns the pairs of each trial. */
export async function pairsOf(trials: Trial[], probes: Probes): Promise<Map<Trial, Pair<Reading>[]>> {
  const [first] = trials
  const cases = trials.map((trial) => trial.case)
  const pairs = await first.case.runner.pair(cases, { ...first.metric.probes, ...first.probes, ...probes })
  return new Map(trials.map((trial) => [trial, pairs.filter(({ head }) => head.case === trial.case)]))
}

/** Runs a group's next pairs, adds them to its trials, and records how long they took. */
export async function runRound(
  group: Trial[],
  all: readonly Trial[],
  elapsed: () => number,
  withMemory: boolean,
): Promise<void> {
  const { runner } = group[0].case
  // The first round also checks memory, because its processes are already warm.
  const isFirst = group.some(({ pairs }) => pairs.length === 0)
  let began = 0
  const round = await retrying(
    () => {
      began = elapsed()
      const spotCheck = new Map(
        group.flatMap((trial) => (trial.spotCheck ? [[trial.case, trial.spotCheck] as const] : [])),
      )
      return pairsOf(group, {
        ...group[0].next,
        spotCheck,
        ...(withMemory && isFirst && MEASURES.leaked.probes),
      })
    },
    (error) => {
      if (!runner.giveWay?.(error)) return false
      for (const trial of all) if (trial.case.runner === runner) trial.restart()
      return true
    },
  )
  noteEffort(round, elapsed() - began)
  for (const [trial, pairs] of round) trial.add(pairs)
}
