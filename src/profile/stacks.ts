import { NO_STACK, type Profile } from './model.js'

/** The frame ids of a stack, outermost first. */
export function framesOf(profile: Profile, stack: number): number[] {
  const frames: number[] = []
  for (let at = stack; at !== NO_STACK; at = profile.stacks.parent[at]) frames.push(profile.stacks.frame[at])
  return frames.reverse()
}

export interface StackCosts {
  /** By stack id: the cost and number of the samples that ended exactly there. */
  period: Float64Array
  count: Float64Array
  /** Over all samples, including those with no stack. */
  totalPeriod: number
  totalCount: number
}

/** Sums the samples by stack, so that later steps take time in proportion to distinct stacks, not samples. */
export function stackCosts({ samples, stacks }: Profile): StackCosts {
  const period = new Float64Array(stacks.frame.length)
  const count = new Float64Array(stacks.frame.length)
  let totalPeriod = 0
  let totalCount = 0
  for (let row = 0; row < samples.length; row++) {
    const stack = samples.stack[row]
    const rowCount = samples.count ? samples.count[row] : 1
    totalPeriod += samples.period[row]
    totalCount += rowCount
    if (stack === NO_STACK) continue
    period[stack] += samples.period[row]
    count[stack] += rowCount
  }
  return { period, count, totalPeriod, totalCount }
}
