// What the memory probe's readings say of a case.
import type { Case } from '../../model/case.js'
import { LEAST_LEAK, ratesOf, type Level, type Memory } from '../../model/memory.js'
import { ALLOCATED, LEAKED, RETAINED } from '../../model/metric.js'
import { onBoth, SIDES, type Pair, type SideName } from '../../model/pair.js'
import { MEMORY } from '../constants.js'
import type { Measure } from '../result.js'
import { median } from '../summary.js'
import { measureOf } from './measure.js'

type Pairs = readonly Pair<Memory>[]

export const NO_LEAK: Measure = { metric: 'leaked', unit: 'bytes', base: 0, head: 0, verdict: 'same' }
const UNEVEN = 'It grows, but too little or too unevenly to tell a leak from a warm-up.'

export function retainedIn(pairs: Pairs): Measure {
  const bytes = pairs.map((pair) => onBoth((side) => keptBy(pair[side])))
  return measureOf(RETAINED, bytes, MEMORY.leastRetained)
}

export function allocatedIn(pairs: Pairs, isWhole: boolean): Measure {
  const bytes = pairs.map((pair) => onBoth((side) => pair[side].allocated))
  return measureOf(ALLOCATED, bytes, isWhole ? MEMORY.leastRetained : MEMORY.leastAllocated)
}

/** From a brief look. Anything but `same` only asks for a long one. */
export function screenForLeak(pairs: Pairs, kind: Case['kind']): Measure {
  if (kind === 'process') {
    const kept = (side: SideName): number => median(pairs.map((pair) => keptBy(pair[side])))
    return {
      ...NO_LEAK,
      verdict: kept('head') - kept('base') > MEMORY.leastRetained ? 'inconclusive' : 'same',
    }
  }
  const [lap] = pairs[0].head.levels[1]
  const least = Math.max(LEAST_LEAK, MEMORY.lapNoise[kind === 'request' ? 'request' : 'call'] / lap)
  const rates = onBoth((side) => pairs.flatMap((pair) => ratesOf(pair[side].levels)))
  const usual = onBoth((side) => Math.max(0, median(rates[side])))
  const lowest = onBoth((side) => Math.max(0, Math.min(...rates[side])))
  const verdicts = [usual, lowest].map((each) => measureOf(LEAKED, [each], least).verdict)
  // A side that still warms up grows too, so a fall is worth a look only if the base grew in every lap.
  const isOpen = verdicts.includes('worse') || verdicts.every((verdict) => verdict === 'better')
  const measure = { ...measureOf(LEAKED, [usual], least), ...curvesOf(pairs[0]) }
  return isOpen ? { ...measure, verdict: 'inconclusive' } : unchanged(measure, lowest.head * lap)
}

/** From a long look. */
export function leakedIn(pair: Pair<Memory>, isWhole: boolean): Measure {
  const leaks = onBoth((side) => (isWhole ? leakOfRun : leakOfCalls)(pair[side].levels))
  const figures = onBoth((side) => leaks[side] ?? (isWhole ? 0 : lateRateOf(pair[side].levels)))
  const measure = { ...measureOf(LEAKED, [figures], LEAST_LEAK), ...curvesOf(pair) }
  const unsure: Measure = { ...measure, verdict: 'inconclusive', notJudged: UNEVEN }
  if (isWhole) return leaks.head === undefined ? unsure : measure
  // The quicker side may have gone on until a cache was full, so the two are held together at as many calls.
  const [more, less] = measure.verdict === 'better' ? SIDES : SIDES.toReversed()
  const alike = { ...figures, [less]: lateRateOf(pair[less].levels.slice(0, pair[more].levels.length)) }
  const differs =
    measure.verdict !== 'same' && measureOf(LEAKED, [alike], LEAST_LEAK).verdict === measure.verdict
  if (differs && more === 'head') return leaks.head === undefined ? unsure : measure
  // No trace will bear out that the base leaked, so it must be plain.
  if (differs && isPlain(lastLapOf(pair.base, leaks.base ?? 0))) return measure
  return unchanged(measure, lastLapOf(pair.head, Math.min(figures.base, figures.head)))
}

/** Both sides grow alike as they warm up, so their figures are kept only if the `bytes` of a lap are plainly more. */
function unchanged(measure: Measure, bytes: number): Measure {
  return { ...measure, ...(!isPlain(bytes) && NO_LEAK), verdict: 'same' }
}

/** Whether a lap added more than a warm-up does. */
function isPlain(bytes: number): boolean {
  return bytes >= 2 * MEMORY.lateWarmUp
}

/** The bytes of a long look's last lap, at this rate. */
function lastLapOf({ levels }: Memory, rate: number): number {
  return (rate * levels.at(-1)![0]) / 2
}

function lateRateOf(levels: readonly Level[]): number {
  return Math.max(0, ratesOf([levels.at(-3)!, levels.at(-1)!])[0])
}

/** Bytes a call, if each of the last two laps, which doubled the calls, grew. Undefined if the growth is slight or slowing. */
export function leakOfCalls(levels: readonly Level[]): number | undefined {
  const [before, earlier, later] = ratesOf(levels.slice(-4))
  if (Math.min(earlier, later) < LEAST_LEAK) return 0
  const calls = levels.at(-1)![0] - levels.at(-2)![0]
  // One lap may also hold the step in which an array that was large already grows again.
  const former = Math.min(before, earlier - MEMORY.lateWarmUp / (calls / 2))
  if (later < MEMORY.steady * former || later * calls < MEMORY.leastGrowth) return undefined
  return Math.min(earlier, later)
}

/** Bytes a run, if each quarter of its second half grew. Undefined if there were too few collections to tell. */
function leakOfRun(levels: readonly Level[]): number | undefined {
  const [half, most] = [0.5, 0.75].map((part) => levels.findLast(([progress]) => progress <= part))
  if (!half || half === most) return undefined
  const marks = [half, most!, levels.at(-1)!]
  const rates = ratesOf(marks)
  const isSteady = Math.min(...rates) > Math.max(MEMORY.leastRetained, Math.max(...rates) / 2)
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
