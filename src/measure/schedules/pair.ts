import { quietestCore } from './cores.js'
import { prepareWorkload, runWorkload, type Run, type RunOptions, type Workload } from '../workload.js'

export type Schedule = 'concurrent' | 'alternate'

export interface Pair<T = Run> {
  base: T
  head: T
}

export interface PairOptions extends RunOptions {
  /** Counts the pairs of one comparison from 0. */
  index: number
  schedule: Schedule
}

const coinFlips: boolean[] = []

/** The side that starts first pays a little more. In every two pairs each side does once, by lot. */
function baseGoesFirst(index: number): boolean {
  return (coinFlips[index >> 1] ??= Math.random() < 0.5) === (index % 2 === 0)
}

/** Runs each side once, in fresh processes: at the same time on one core, or one after the other. */
export async function runPair(base: Workload, head: Workload, options: PairOptions): Promise<Pair> {
  const inOrder = baseGoesFirst(options.index)
  const [first, second] = inOrder ? [base, head] : [head, base]
  const [early, late] =
    options.schedule === 'concurrent'
      ? await runTogether(first, second, { ...options, cpu: options.cpu ?? (await quietestCore()) })
      : [await runWorkload(first, options), await runWorkload(second, options)]
  return inOrder ? { base: early, head: late } : { base: late, head: early }
}

async function runTogether(first: Workload, second: Workload, options: RunOptions): Promise<Run[]> {
  const early = await prepareWorkload(first, options)
  const late = await prepareWorkload(second, options).catch(async (error: unknown) => {
    await early.cancel()
    throw error
  })
  // If one fails the other still runs to its end, and so cleans up after itself.
  const results = await Promise.allSettled([early.start(), late.start()])
  return results.map((result) => {
    if (result.status === 'rejected') throw result.reason
    return result.value
  })
}
