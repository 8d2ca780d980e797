import { stackCosts } from '../profile/stacks.js'
import { blame, type ProfilePair } from '../verdict/blame.js'
import type { Suspect } from '../verdict/result.js'
import { trimmedMean } from '../verdict/summary.js'

export interface Search {
  /** Samples one more pair. */
  sample(inlining: boolean): Promise<ProfilePair>
  hasTime(): boolean
  /** Whether turning V8's inlining off could show more functions. */
  mayHideInlined: boolean
  /** The verdict's head over base, and the cost of one base run. */
  ratio: number
  baseCost: number
  /** Head over base in what is sampled, where a few sampled pairs are too noisy to tell it themselves. */
  sampledRatio?: number
}

const PAIRS = { least: 3, most: 8 }
/** Sampled pairs that show less than this part of the slowdown have not reproduced it. */
const REPRODUCED = 1 / 3

/**
 * Samples pairs until the cause of a slowdown is clear. Inlined code counts as its caller, so inlining
 * is off at first; if the slowdown goes away with it, the search starts over with inlining on.
 */
export async function findCause(search: Search): Promise<{ suspects: Suspect[]; pairs: ProfilePair[] }> {
  let inlining = !search.mayHideInlined
  let pairs: ProfilePair[] = []
  for (;;) {
    pairs.push(await search.sample(inlining))
    if (pairs.length < PAIRS.least && search.hasTime()) continue
    const ratio = search.sampledRatio ?? ratioOf(pairs)
    const reproduced = ratio - 1 > REPRODUCED * (search.ratio - 1)
    if (!reproduced && !inlining && search.hasTime()) {
      inlining = true
      pairs = []
      continue
    }
    const suspects = reproduced
      ? rescaled(blame(pairs, { ratio, baseCost: search.baseCost }), ratio, search)
      : blame(pairs, search)
    const [first] = suspects
    const isClear = first?.significant && first.change > (search.ratio - 1) / 2
    if (isClear || pairs.length >= PAIRS.most || !search.hasTime()) return { suspects, pairs }
  }
}

function ratioOf(pairs: ProfilePair[]): number {
  const cost = (profile: ProfilePair['base']): number => Math.max(1, stackCosts(profile).totalPeriod)
  return Math.exp(trimmedMean(pairs.map(({ base, head }) => Math.log(cost(head) / cost(base)))).mean)
}

/** Sampling, and running without inlining, change the total. States the growth in the verdict's terms. */
function rescaled(suspects: Suspect[], sampledRatio: number, { ratio }: Search): Suspect[] {
  const scale = (ratio - 1) / (sampledRatio - 1)
  return suspects.map((suspect) => ({
    ...suspect,
    change: suspect.change * scale,
    head: suspect.base + (suspect.head - suspect.base) * scale,
  }))
}
