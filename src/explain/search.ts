// What the sampled pairs of one case say of its slowdown.
import type { Warning } from '../errors.js'
import type { Counts } from '../model/case.js'
import type { Pair } from '../model/pair.js'
import { stackCosts } from '../profile/stacks.js'
import { blame, type Blamed, type gains, type ProfilePair, type Slowdown } from '../verdict/blame/blame.js'
import { GONE_BY_ERRORS, REPRODUCED, SAMPLED_PAIRS } from '../verdict/constants.js'
import type { Trial } from '../verdict/paired/trial.js'
import { mean, variance } from '../verdict/summary.js'

/** An edited function that has this share of a slowdown in the first samples needs no more. */
const PLAIN_SHARE = 0.7

/** What the runs after a verdict have gathered. */
export interface Search {
  pairs: ProfilePair[]
  /** Whether V8 inlined in them. */
  inlining: boolean
  rounds: number
  /** Head over base in what is sampled, where a few sampled pairs cannot tell it themselves. */
  sampledRatio?: number
  counts?: Pair<Counts>
  /** Set if its one edit is taken for the cause, with no samples. */
  isInferred?: boolean
  warning?: Warning
}

/**
 * Inlined code counts as its caller, so inlining is off at first. If a slowdown goes away with it, the search
 * starts over with inlining on.
 */
export function nextStep(trial: Trial, search: Search): 'sample' | 'inline' | 'stop' {
  const { pairs, inlining, rounds } = search
  const isLast = Math.max(rounds, pairs.length) >= SAMPLED_PAIRS.most
  const { ratio } = trial.judged!
  const { suspects, reproduced } = suspectsOf(trial, search)
  const [first] = suspects
  // A function that was singled out beforehand needs no allowance for the number of others.
  const isEdited = first !== undefined && trial.case.edits?.includes(first.traced.frame.symbol)
  if (isEdited && reproduced && pairs.length > 1 && first.change > PLAIN_SHARE * (ratio - 1)) return 'stop'
  if (!isLast && pairs.length < SAMPLED_PAIRS.least) return 'sample'
  if (!reproduced && !inlining) {
    // A few noisy pairs can hide a slowdown that is there, and starting over would blame a caller.
    const isGone = !showsSlowdown(ratioOf(pairs, GONE_BY_ERRORS), ratio)
    return isGone || isLast ? 'inline' : 'sample'
  }
  const isClear = first?.change > (ratio - 1) / 2 && (first.significant || isEdited)
  return isClear || isLast || (suspects.length === 0 && lacksNames(pairs)) ? 'stop' : 'sample'
}

/** The function that leads its suspects, if that is one which the change edited. */
export function editedCauseOf(trial: Trial, search: Search): string | undefined {
  const frame = suspectsOf(trial, search).suspects[0]?.traced.frame
  return frame && trial.case.edits?.includes(frame.symbol) ? `${frame.symbol} ${frame.dso}` : undefined
}

/** More samples of code that has no names would name nothing. */
function lacksNames(pairs: ProfilePair[]): boolean {
  return pairs.some(({ head }) => head.warnings.some(({ code }) => code === 'unnamed-code'))
}

export function slowdownOf({ judged, costs }: Trial): Slowdown {
  return { ratio: judged!.ratio, baseCost: costs.base }
}

/** `find` is `gains` for what got cheaper. */
export function suspectsOf(
  trial: Trial,
  { pairs, sampledRatio: known }: Search,
  find: typeof blame | typeof gains = blame,
): { suspects: Blamed[]; reproduced: boolean } {
  if (pairs.length === 0) return { suspects: [], reproduced: true }
  const { ratio, baseCost } = slowdownOf(trial)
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
  const logs = pairs.map(({ base, head }) => Math.log(cost(head) / cost(base)))
  return Math.exp(mean(logs) + errors * Math.sqrt(variance(logs) / logs.length))
}
