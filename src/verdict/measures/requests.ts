// What a service's readings say beside their mean time.
import type { Reading } from '../../model/case.js'
import { P99, ROUND_TRIPS } from '../../model/metric.js'
import { onBoth, type Pair } from '../../model/pair.js'
import { FEWEST_PAIRS, TAIL } from '../constants.js'
import type { Measure } from '../result.js'
import { measureOf } from './measure.js'

type Pairs = readonly Pair<Reading>[]

/**
 * A sender that waits for each answer sends nothing during a stall, which would then count once however long it is.
 * So each stall also counts for the requests that steady traffic would have queued behind it. `usual` is a typical
 * latency, and that traffic would keep the server half busy at most.
 */
export function p99Of(latencies: readonly number[], usual: number): number {
  const gap = Math.max(TAIL.leastGap, 2 * usual)
  const all = [...latencies]
  for (const latency of latencies)
    for (let queued = latency - gap; queued >= gap; queued -= gap) all.push(queued)
  return all.sort((a, b) => a - b)[Math.ceil(0.99 * all.length) - 1]
}

/** One pair's percentile rests on a few requests, so it is worse only if nearly every pair says so. */
export function tailIn(pairs: Pairs, least: number): Measure | undefined {
  const values = valuesIn(pairs, 'p99')
  if (values.length === 0) return undefined
  const verdicts = values.map((pair) => measureOf(P99, [pair], least).verdict)
  const shareOf = (verdict: Measure['verdict']): number =>
    verdicts.filter((each) => each === verdict).length / verdicts.length
  const measure = measureOf(P99, values, least)
  if (values.length < FEWEST_PAIRS) return { ...measure, verdict: 'inconclusive' }
  if (shareOf('worse') >= TAIL.agreeing) return { ...measure, verdict: 'worse' }
  if (shareOf('better') >= TAIL.agreeing) return { ...measure, verdict: 'better' }
  return { ...measure, verdict: shareOf('worse') > 1 / 2 ? 'inconclusive' : 'same' }
}

export function roundTripsIn(pairs: Pairs): Measure | undefined {
  const values = valuesIn(pairs, 'round-trips')
  return values.length > 0 ? measureOf(ROUND_TRIPS, values, 1) : undefined
}

function valuesIn(pairs: Pairs, name: 'p99' | 'round-trips'): Pair<number>[] {
  const values = pairs.map((pair) => onBoth((side) => pair[side].values[name]))
  return values.filter((pair): pair is Pair<number> => pair.base !== undefined && pair.head !== undefined)
}
