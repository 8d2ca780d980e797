// The search for a slowdown's suspects, which runs pairs with a sampler on. This decides when there are
// enough.
import type { Warning } from '../errors.js'
import type { Counts } from '../model/case.js'
import type { Pair } from '../model/pair.js'
import { stackCosts } from '../profile/stacks.js'
import { blame, type Blamed, type gains, type ProfilePair, type Slowdown } from '../verdict/blame/blame.js'
import { GONE_BY_ERRORS, REPRODUCED, SAMPLED_PAIRS } from '../verdict/constants.js'
import type { Trial } from '../verdict/paired/trial.js'
import { mean, variance } from '../verdict/summary.js'

/** If an edited function explains this share of the slowdown in the first pairs, no more are sampled. */
const DECISIVE_SHARE = 0.7

/** What the runs after a verdict have gathered. */
export interface Search {
  pairs: ProfilePair[]
  /** Whether V8's inlining was on in those pairs. */
  inlining: boolean
  rounds: number
  /** The ratio of head to base in the sampled event. Set where a few sampled pairs could not estimate it. */
  sampledRatio?: number
  counts?: Pair<Counts>
  /** Set if the case's only edited function is taken to be the cause, without sampling. */
  isInferred?: boolean
  warning?: Warning
}

/**
 * Decides what the search does next. Inlined code is sampled as part of its caller, so inlining is off at
 * first. If the slowdown disappears without it, the search starts again with inlining on.
 */
export function nextStep(trial: Trial, search: Search): 'sample' | 'inline' | 'stop' {
  const { pairs, inlining, rounds } = search
  const isLast = Math.max(rounds, pairs.length) >= SAMPLED_PAIRS.most
  const { ratio } = trial.judged!
  const { suspects, reproduced } = suspectsOf(trial, search)
  const [first] = suspects
  // An edited function is a suspect before any sampling, so it need not pass the test that is corrected for
  // the number of functions.
  const isEdited = first !== undefined && trial.case.edits?.includes(first.traced.frame.symbol)
  if (isEdited && reproduced && pairs.length > 1 && first.change > DECISIVE_SHARE * (ratio - 1)) return 'stop'
  if (!isLast && pairs.length < SAMPLED_PAIRS.least) return 'sample'
  if (!reproduced && !inlining) {
    // A few noisy pairs can hide a real slowdown, and with inlining on a caller might be blamed instead.
    const isGone = !showsSlowdown(ratioOf(pairs, GONE_BY_ERRORS), ratio)
    return isGone || isLast ? 'inline' : 'sample'
  }
  const isClear = first?.change > (ratio - 1) / 2 && (first.significant || isEdited)
  return isClear || isLast || (suspects.length === 0 && lacksNames(pairs)) ? 'stop' : 'sample'
}

/** A key for the first suspect, if the change edited that function. */
export function editedCauseOf(trial: Trial, search: Search): string | undefined {
  const frame = suspectsOf(trial, search).suspects[0]?.traced.frame
  return frame && trial.case.edits?.includes(frame.symbol) ? `${frame.symbol} ${frame.dso}` : undefined
}

/** Whether the sampler could not name the code. More samples would then name nothing either. */
function lacksNames(pairs: ProfilePair[]): boolean {
  return pairs.some(({ head }) => head.warnings.some(({ code }) => code === 'unnamed-code'))
}

export function slowdownOf({ judged, costs }: Trial): Slowdown {
  return { ratio: judged!.ratio, baseCost: costs.base }
}

/**
 * The suspects, and whether the sampled pairs show the slowdown. Pass `gains` as `find` for the functions
 * that got cheaper.
 */
export function suspectsOf(
  trial: Trial,
  { pairs, sampledRatio: known }: Search,
  find: typeof blame | typeof gains = blame,
): { suspects: Blamed[]; reproduced: boolean } {
  if (pairs.length === 0) return { suspects: [], reproduced: true }
  const { ratio, baseCost } = slowdownOf(trial)
  // The sampled event has not changed, as when only parallelism was lost. No function is to blame for that.
  if (known !== undefined && (known - 1) * Math.sign(ratio - 1) < REPRODUCED * trial.rule.threshold)
    return { suspects: [], reproduced: true }
  const sampledRatio = known ?? ratioOf(pairs)
  const reproduced = known !== undefined || showsSlowdown(sampledRatio, ratio)
  if (!reproduced) return { suspects: find(pairs, { ratio, baseCost }), reproduced }
  // Sampling and turning inlining off both change the total, so scale the growth to the verdict's ratio.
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

/** The ratio of head to base in the sampled pairs, plus `errors` standard errors. */
function ratioOf(pairs: ProfilePair[], errors = 0): number {
  const cost = (profile: ProfilePair['base']): number =>
    Math.max(1, stackCosts(profile).totalPeriod) / (profile.info.operations ?? 1)
  const logs = pairs.map(({ base, head }) => Math.log(cost(head) / cost(base)))
  return Math.exp(mean(logs) + errors * Math.sqrt(variance(logs) / logs.length))
}
