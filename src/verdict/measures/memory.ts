// Judges memory from the probe's readings. The probe calls a case in laps, and reads the live heap after each lap.
import type { Case } from '../../model/case.js'
import { ratesOf, type Level, type Memory } from '../../model/memory.js'
import { MEASURES } from '../../model/metric.js'
import { onBoth, SIDES, type Pair, type SideName } from '../../model/pair.js'
import { MEMORY } from '../constants.js'
import type { Measure } from '../result.js'
import { median } from '../summary.js'
import { measureOf } from './measure.js'

type Pairs = readonly Pair<Memory>[]

const { allocated: ALLOCATED, leaked: LEAKED, retained: RETAINED } = MEASURES

export const NO_LEAK: Measure = { metric: 'leaked', unit: 'bytes', base: 0, head: 0, verdict: 'same' }
const UNEVEN = 'It grows, but too little or too unevenly to tell a leak from a warm-up.'

export function retainedIn(pairs: Pairs): Measure {
  const bytes = pairs.map((pair) => onBoth((side) => keptBy(pair[side])))
  return measureOf(RETAINED, bytes)
}

export function allocatedIn(pairs: Pairs, isWhole: boolean): Measure {
  const bytes = pairs.map((pair) => onBoth((side) => pair[side].allocated))
  return measureOf(ALLOCATED, bytes, (isWhole ? RETAINED : ALLOCATED).leastChange)
}

/** Judges a brief check, which cannot prove a leak. Any verdict other than `same` means that a long check is needed. */
export function screenForLeak(pairs: Pairs, kind: Case['kind']): Measure {
  if (kind === 'process') {
    const kept = (side: SideName): number => median(pairs.map((pair) => keptBy(pair[side])))
    return {
      ...NO_LEAK,
      verdict: kept('head') - kept('base') > RETAINED.leastChange ? 'inconclusive' : 'same',
    }
  }
  const [lap] = pairs[0].head.levels[1]
  const least = Math.max(LEAKED.leastChange, MEMORY.lapNoise[kind === 'request' ? 'request' : 'call'] / lap)
  const rates = onBoth((side) => pairs.flatMap((pair) => ratesOf(pair[side].levels)))
  const usual = onBoth((side) => Math.max(0, median(rates[side])))
  const lowest = onBoth((side) => Math.max(0, Math.min(...rates[side])))
  const verdicts = [usual, lowest].map((each) => measureOf(LEAKED, [each], least).verdict)
  // A side that is still warming up also grows, so an improvement is followed up only if the base grew in every lap.
  const isOpen = verdicts.includes('worse') || verdicts.every((verdict) => verdict === 'better')
  const measure = { ...measureOf(LEAKED, [usual], least), ...curvesOf(pairs[0]) }
  return isOpen ? { ...measure, verdict: 'inconclusive' } : unchanged(measure, lowest.head * lap)
}

/** Judges a long check, which goes on for as long as the heap grows. */
export function leakedIn(pair: Pair<Memory>, isWhole: boolean): Measure {
  const leaks = onBoth((side) => (isWhole ? leakOfRun : leakOfCalls)(pair[side].levels))
  const figures = onBoth((side) => leaks[side] ?? (isWhole ? 0 : lateRateOf(pair[side].levels)))
  const measure = { ...measureOf(LEAKED, [figures]), ...curvesOf(pair) }
  const unsure: Measure = { ...measure, verdict: 'inconclusive', notJudged: UNEVEN }
  if (isWhole) return leaks.head === undefined ? unsure : measure
  // The faster side may have made enough calls to fill a cache, so the sides are compared at the same number of calls.
  const [more, less] = measure.verdict === 'better' ? SIDES : SIDES.toReversed()
  const alike = { ...figures, [less]: lateRateOf(pair[less].levels.slice(0, pair[more].levels.length)) }
  const differs = measure.verdict !== 'same' && measureOf(LEAKED, [alike]).verdict === measure.verdict
  if (differs && more === 'head') return leaks.head === undefined ? unsure : measure
  // The base's leak is never confirmed by a heap snapshot, so it counts only if it is large.
  if (differs && exceedsWarmUp(lastLapOf(pair.base, leaks.base ?? 0))) return measure
  return unchanged(measure, lastLapOf(pair.head, Math.min(figures.base, figures.head)))
}

/** A `same` verdict. Warm-up makes both sides grow, so the figures are reported as 0 unless a lap added clearly more `bytes`. */
function unchanged(measure: Measure, bytes: number): Measure {
  return { ...measure, ...(!exceedsWarmUp(bytes) && NO_LEAK), verdict: 'same' }
}

function exceedsWarmUp(bytes: number): boolean {
  return bytes >= 2 * MEMORY.lateWarmUp
}

/** The bytes that the last lap of a long check adds at this rate. */
function lastLapOf({ levels }: Memory, rate: number): number {
  return (rate * levels.at(-1)![0]) / 2
}

function lateRateOf(levels: readonly Level[]): number {
  return Math.max(0, ratesOf([levels.at(-3)!, levels.at(-1)!])[0])
}

/**
 * The bytes leaked for each call, if both of the last two laps grew. Each lap doubles the number of calls.
 * Undefined if the growth is small or slowing down.
 */
export function leakOfCalls(levels: readonly Level[]): number | undefined {
  const [before, earlier, later] = ratesOf(levels.slice(-4))
  if (Math.min(earlier, later) < LEAKED.leastChange) return 0
  const calls = levels.at(-1)![0] - levels.at(-2)![0]
  // One lap may look steep only because a large array was reallocated in it, so the lap before counts too.
  const former = Math.min(before, earlier - MEMORY.lateWarmUp / (calls / 2))
  if (later < MEMORY.steady * former || later * calls < MEMORY.leastGrowth) return undefined
  return Math.min(earlier, later)
}

/** The bytes that a whole run leaks, if both of its last two quarters grew. Undefined if there were too few collections to tell. */
function leakOfRun(levels: readonly Level[]): number | undefined {
  const [half, most] = [0.5, 0.75].map((part) => levels.findLast(([progress]) => progress <= part))
  if (!half || half === most) return undefined
  const marks = [half, most!, levels.at(-1)!]
  const rates = ratesOf(marks)
  const isSteady = Math.min(...rates) > Math.max(RETAINED.leastChange, Math.max(...rates) / 2)
  return isSteady ? ratesOf([half, marks[2]])[0] : 0
}

function keptBy({ levels, before = 0 }: Memory): number {
  return Math.max(0, levels.at(-1)![1] - before)
}

function curvesOf(pair: Pair<Memory>): Pick<Measure, 'heap'> {
  const thinned = (levels: Level[]): Level[] =>
    levels.filter((_, at) => (levels.length - 1 - at) % Math.ceil(levels.length / MEMORY.plotted) === 0)
  return { heap: onBoth((side) => thinned(pair[side].levels)) }
}
