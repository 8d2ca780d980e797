import type { Probes, Reading, Runner } from '../../model/case.js'
import { LEAKED } from '../../model/metric.js'
import type { Outlook } from '../../model/outlook.js'
import type { Pair } from '../../model/pair.js'
import { noteEffort, outlookOf } from '../../verdict/paired/outlook.js'
import { startOf, type TimePlan } from '../../plan/time-plan.js'
import { retrying } from '../../run/retry.js'
import { FEWEST_PAIRS } from '../../verdict/constants.js'
import type { Trial } from '../../verdict/paired/trial.js'

/** The cause of a slowdown usually takes this many of its rounds. */
const ROUNDS_FOR_A_CAUSE = 4

/** Those of the trials that need more pairs. */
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
  // The time that is too little for a watch may still show a slowdown in the windows.
  for (const trial of trials) trial.forgoesWatch ||= trial.spot !== undefined
  const last = planned()
  // With fewer pairs than this there is no size to tell, whatever the budget.
  return last.length > 0
    ? last
    : trials.filter(({ isSized, open, pairs }) => isSized && open && pairs.length < FEWEST_PAIRS)
}

/** The milliseconds that one usual round of these takes. */
export function roundTimeOf(trials: readonly Trial[]): number {
  const starts = startOf(trials.map(({ case: { runner }, effort: { start } }) => ({ runner, start })))
  return trials.reduce((total, { effort }) => total + effort.round, starts)
}

/** The trials that can be started together: those of one runner, whose pairs are to be alike. */
export function groupsOf(trials: readonly Trial[], probesOf: (trial: Trial) => Probes): Trial[][] {
  const groups = new Map<Runner, Map<string, Trial[]>>()
  for (const trial of trials) {
    const own = groups.get(trial.case.runner) ?? new Map<string, Trial[]>()
    const key = JSON.stringify(probesOf(trial))
    groups.set(trial.case.runner, own.set(key, [...(own.get(key) ?? []), trial]))
  }
  return [...groups.values()].flatMap((own) => [...own.values()])
}

/** One round of such a group. */
export async function pairsOf(trials: Trial[], probes: Probes): Promise<Map<Trial, Pair<Reading>[]>> {
  const [first] = trials
  const cases = trials.map((trial) => trial.case)
  const pairs = await first.case.runner.pair(cases, { ...first.metric.probes, ...first.probes, ...probes })
  return new Map(trials.map((trial) => [trial, pairs.filter(({ head }) => head.case === trial.case)]))
}

/** Gives a group the pairs that it asks for next, and notes the milliseconds that they took. */
export async function runRound(
  group: Trial[],
  all: readonly Trial[],
  elapsed: () => number,
  withMemory: boolean,
): Promise<void> {
  const { runner } = group[0].case
  // The first processes look at memory too, as they have warmed up anyway.
  const isFirst = group.some(({ pairs }) => pairs.length === 0)
  let began = 0
  const round = await retrying(
    () => {
      began = elapsed()
      const spot = new Map(group.flatMap((trial) => (trial.spot ? [[trial.case, trial.spot] as const] : [])))
      return pairsOf(group, { ...group[0].next, spot, ...(withMemory && isFirst && LEAKED.probes) })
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
