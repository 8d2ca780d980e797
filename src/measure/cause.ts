import { stackCosts } from '../profile/stacks.js'
import { blame, type ProfilePair } from '../verdict/blame.js'
import { FEWEST_PAIRS, REPRODUCED, SAMPLED_PAIRS } from '../verdict/constants.js'
import type { Suspect } from '../verdict/result.js'
import { trimmedMean } from '../verdict/summary.js'
import type { TimePlan } from './time-plan.js'
import type { Trial } from './trial.js'

export interface Cause {
  suspects: Suspect[]
  pairs: ProfilePair[]
}

/**
 * Samples pairs of what looks slower until its cause is clear, and keeps `causes` up to date as it goes.
 * Inlined code counts as its caller, so inlining is off at first; if a slowdown goes away with it, that
 * search starts over with inlining on.
 */
export async function findCauses(
  trials: readonly Trial[],
  causes: Map<Trial, Cause>,
  plan: TimePlan,
  onRound: () => void,
): Promise<void> {
  // A slower verdict gets its suspects even past the budget.
  let open = trials
    .filter(
      (trial) => trial.judged?.verdict === 'slower' || (leansSlower(trial) && plan.allows(plan.roundTime)),
    )
    .map((trial) => ({ trial, inlining: !trial.source.hidesInlined, pairs: [] as ProfilePair[], rounds: 0 }))
  while (open.length > 0) {
    onRound()
    const [{ trial: first, inlining }] = open
    const group = open.filter(
      (search) => search.trial.source === first.source && search.inlining === inlining,
    )
    const began = plan.elapsed
    const sampled = await first.source.sample(
      group.map(({ trial }) => trial.name),
      inlining,
    )
    const hasTime = plan.allows(plan.elapsed - began)
    for (const search of group) {
      const { trial, pairs } = search
      pairs.push(...(sampled.get(trial.name) ?? []))
      const { suspects, reproduced } =
        pairs.length > 0 ? suspectsOf(trial, pairs) : { suspects: [], reproduced: true }
      causes.set(trial, { suspects, pairs })
      const mayGoOn = hasTime && ++search.rounds < SAMPLED_PAIRS.most
      if (mayGoOn && pairs.length < SAMPLED_PAIRS.least) continue
      if (mayGoOn && !reproduced && !inlining) {
        Object.assign(search, { inlining: true, pairs: [], rounds: 0 })
        continue
      }
      const isClear = suspects[0]?.significant && suspects[0].change > (trial.judged!.ratio - 1) / 2
      if (
        isClear ||
        (suspects.length === 0 && lacksNames(pairs)) ||
        !mayGoOn ||
        pairs.length >= SAMPLED_PAIRS.most
      )
        open = open.filter((other) => other !== search)
    }
  }
}

/** More samples of code that has no names would name nothing. */
function lacksNames(pairs: ProfilePair[]): boolean {
  return pairs.some(({ head }) => head.warnings.some(({ code }) => code === 'unnamed-code'))
}

function leansSlower({ judged, rule, final }: Trial): boolean {
  return (
    !final &&
    judged !== undefined &&
    judged.ratio > 1 + rule.threshold &&
    judged.observations.length >= FEWEST_PAIRS
  )
}

function suspectsOf(
  { name, source, judged, rule }: Trial,
  pairs: ProfilePair[],
): { suspects: Suspect[]; reproduced: boolean } {
  const { ratio, observations } = judged!
  const baseCost = trimmedMean(observations.map(({ base }) => base)).mean
  const known = source.sampledRatio?.(name)
  // What is sampled has not grown, as when only parallelism was lost. No function is then to blame.
  if (known !== undefined && known - 1 < REPRODUCED * rule.threshold)
    return { suspects: [], reproduced: true }
  const sampledRatio = known ?? ratioOf(pairs)
  const reproduced = known !== undefined || sampledRatio - 1 > REPRODUCED * (ratio - 1)
  if (!reproduced) return { suspects: blame(pairs, { ratio, baseCost }), reproduced }
  // Sampling, and running without inlining, change the total. The growth is stated in the verdict's terms.
  const scale = (ratio - 1) / (sampledRatio - 1)
  const suspects = blame(pairs, { ratio: sampledRatio, baseCost }).map((suspect) => ({
    ...suspect,
    change: suspect.change * scale,
    head: suspect.base + (suspect.head - suspect.base) * scale,
  }))
  return { suspects, reproduced }
}

function ratioOf(pairs: ProfilePair[]): number {
  const cost = (profile: ProfilePair['base']): number =>
    Math.max(1, stackCosts(profile).totalPeriod) / (profile.info.operations ?? 1)
  return Math.exp(trimmedMean(pairs.map(({ base, head }) => Math.log(cost(head) / cost(base)))).mean)
}
