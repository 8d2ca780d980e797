import { copyOf, type Comparison } from '../../verdict/result.js'

/**
 * Adds to each result its change since the previous save. Both results are ratios to the same base, so their quotient
 * is that change.
 */
export function withLastSave(results: Comparison[], before: readonly Comparison[]): Comparison[] {
  const earlier = new Map(before.map((result) => [result.name, result]))
  return results.map((result) => {
    const [last, copy] = [earlier.get(result.name), copyOf(result)]
    if (!last || last.notJudged || result.notJudged) return copy
    const isUnchanged =
      last.observations === result.observations ||
      (last.basis === 'unreached' && result.basis === 'unreached')
    return isUnchanged ? copy : Object.assign(copy, { lastSave: step(last, result) })
  })
}

function step(last: Comparison, now: Comparison): Comparison['lastSave'] {
  const margin = ({ ratio, interval }: Comparison, end: 0 | 1): number => Math.log(interval[end] / ratio)
  const ratio = now.ratio / last.ratio
  // The two results were measured separately, so their errors are independent.
  const low = ratio / Math.exp(Math.hypot(margin(now, 0), margin(last, 1)))
  const high = ratio * Math.exp(Math.hypot(margin(now, 1), margin(last, 0)))
  const limit = 1 + now.threshold
  let verdict: Comparison['verdict'] = high < limit ? 'same' : 'inconclusive'
  if (low > 1 && ratio > limit) verdict = 'slower'
  else if (high < 1 && ratio < 1 / limit) verdict = 'faster'
  return { verdict, ratio, interval: [low, high] }
}
