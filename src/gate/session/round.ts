import type { Probes, Reading, Runner } from '../../model/case.js'
import type { Pair } from '../../model/pair.js'
import type { Trial } from '../../verdict/paired/trial.js'

export function byRunner(trials: readonly Trial[]): Map<Runner, Trial[]> {
  const groups = new Map<Runner, Trial[]>()
  for (const trial of trials) groups.set(trial.case.runner, [...(groups.get(trial.case.runner) ?? []), trial])
  return groups
}

/** One round of trials that have the same runner. */
export async function pairsOf(trials: Trial[], probes: Probes = {}): Promise<Map<Trial, Pair<Reading>[]>> {
  const [first] = trials
  const cases = trials.map((trial) => trial.case)
  const pairs = await first.case.runner.pair(cases, { ...first.metric.probes, ...probes })
  return new Map(trials.map((trial) => [trial, pairs.filter(({ head }) => head.case === trial.case)]))
}
