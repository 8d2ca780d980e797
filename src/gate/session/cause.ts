import { codeOf, messageOf, type Warning } from '../../errors.js'
import { stackCosts } from '../../profile/stacks.js'
import { blame, gains, type Blamed, type ProfilePair, type Slowdown } from '../../verdict/blame/blame.js'
import { FEWEST_PAIRS, GONE_BY_ERRORS, REPRODUCED, SAMPLED_PAIRS } from '../../verdict/constants.js'
import { typicalCosts } from '../../verdict/paired/timing.js'
import { trimmedMean } from '../../verdict/summary.js'
import type { Inspection } from '../../explain/inspection.js'
import type { Pair } from '../../run/schedules/pair.js'
import type { TimePlan } from '../../plan/time-plan.js'
import type { Trial } from '../../verdict/paired/trial.js'

/** What the runs after a verdict have gathered. */
export interface Search {
  pairs: ProfilePair[]
  /** Whether V8 inlined in them. */
  inlining: boolean
  inspections?: Pair<Inspection>
  warning?: Warning
}

/**
 * Samples pairs of what looks slower until its cause is clear, and keeps `searches` up to date as it goes.
 * Inlined code counts as its caller, so inlining is off at first; if a slowdown goes away with it, that
 * search starts over with inlining on.
 */
export async function findCauses(
  trials: readonly Trial[],
  searches: Map<Trial, Search>,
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
    const names = group.map(({ trial }) => trial.name)
    const sampling = first.source.sample(names, inlining)
    const warning = await unlessItFails(sampling)
    if (warning) {
      for (const { trial, pairs } of group) searches.set(trial, { pairs, inlining, warning })
      open = open.filter((search) => !group.includes(search))
      continue
    }
    const sampled = await sampling
    const hasTime = plan.allows(plan.elapsed - began)
    for (const search of group) {
      const { trial, pairs } = search
      pairs.push(...(sampled.get(trial.name) ?? []))
      searches.set(trial, { pairs, inlining })
      const step = nextStep(trial, { pairs, inlining }, ++search.rounds, hasTime)
      if (step === 'inline') Object.assign(search, { inlining: true, pairs: [], rounds: 0 })
      if (step === 'stop') open = open.filter((other) => other !== search)
    }
  }
}

function nextStep(
  trial: Trial,
  { pairs, inlining }: Search,
  rounds: number,
  hasTime: boolean,
): 'sample' | 'inline' | 'stop' {
  if (!hasTime) return 'stop'
  const isLast = Math.max(rounds, pairs.length) >= SAMPLED_PAIRS.most
  if (!isLast && pairs.length < SAMPLED_PAIRS.least) return 'sample'
  const { ratio } = trial.judged!
  const { suspects, reproduced } = suspectsOf(trial, pairs)
  if (!reproduced && !inlining) {
    // A few noisy pairs can hide a slowdown that is there, and starting over would blame a caller.
    const isGone = !showsSlowdown(ratioOf(pairs, GONE_BY_ERRORS), ratio)
    return isGone || isLast ? 'inline' : 'sample'
  }
  const isClear = suspects[0]?.significant && suspects[0].change > (ratio - 1) / 2
  return isClear || isLast || (suspects.length === 0 && lacksNames(pairs)) ? 'stop' : 'sample'
}

/** A workload that fails only after its verdict keeps that verdict, with this warning. */
export async function unlessItFails(work: Promise<unknown>): Promise<Warning | undefined> {
  try {
    await work
    return undefined
  } catch (error) {
    if (codeOf(error) !== 'workload-failed' && codeOf(error) !== 'workload-timeout') throw error
    return { code: 'no-suspects', message: `The search for suspects was given up: ${messageOf(error)}` }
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

export function slowdownOf({ judged }: Trial): Slowdown {
  return { ratio: judged!.ratio, baseCost: typicalCosts(judged!).base }
}

/** `find` is `gains` for what got cheaper. */
export function suspectsOf(
  trial: Trial,
  pairs: ProfilePair[],
  find: typeof blame | typeof gains = blame,
): { suspects: Blamed[]; reproduced: boolean } {
  if (pairs.length === 0) return { suspects: [], reproduced: true }
  const { ratio, baseCost } = slowdownOf(trial)
  const known = trial.source.sampledRatio?.(trial.name)
  // What is sampled has not changed, as when only parallelism was lost. No function is then to blame.
  if (known !== undefined && (known - 1) * Math.sign(ratio - 1) < REPRODUCED * trial.rule.threshold)
    return { suspects: [], reproduced: true }
  const sampledRatio = known ?? ratioOf(pairs)
  const reproduced = known !== undefined || showsSlowdown(sampledRatio, ratio)
  if (!reproduced) return { suspects: find(pairs, { ratio, baseCost }), reproduced }
  // Sampling, and running without inlining, change the total. The growth is stated in the verdict's terms.
  const scale = (ratio - 1) / (sampledRatio - 1)
  const suspects = find(pairs, { ratio: sampledRatio, baseCost }).map((suspect) => ({
    ...suspect,
    change: suspect.change * scale,
    head: Math.max(0, suspect.base + (suspect.head - suspect.base) * scale),
  }))
  return { suspects, reproduced }
}

function showsSlowdown(sampledRatio: number, ratio: number): boolean {
  return (sampledRatio - 1) / (ratio - 1) > REPRODUCED
}

/** The sampled pairs' ratio, raised by so many standard errors. */
function ratioOf(pairs: ProfilePair[], errors = 0): number {
  const cost = (profile: ProfilePair['base']): number =>
    Math.max(1, stackCosts(profile).totalPeriod) / (profile.info.operations ?? 1)
  const { mean, error } = trimmedMean(pairs.map(({ base, head }) => Math.log(cost(head) / cost(base))))
  return Math.exp(errors > 0 && pairs.length > 1 ? mean + errors * error : mean)
}
