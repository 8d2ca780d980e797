// What the memory probe's readings say of a case.
import type { Case } from '../../model/case.js'
import { LEAST_LEAK, ratesOf, type Level, type Memory, type Origins } from '../../model/memory.js'
import { ALLOCATED, LEAKED, RETAINED } from '../../model/metric.js'
import { onBoth, type Pair } from '../../model/pair.js'
import { MEMORY } from '../constants.js'
import type { Measure } from '../result.js'
import { median } from '../summary.js'
import { measureOf } from './measure.js'

type Pairs = readonly Pair<Memory>[]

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
    const kept = (side: keyof Pair<Memory>): number => median(pairs.map((pair) => keptBy(pair[side])))
    const verdict = kept('head') - kept('base') > MEMORY.leastRetained ? 'inconclusive' : 'same'
    return { ...measureOf(LEAKED, [{ base: 0, head: 0 }], 0), verdict }
  }
  const rates = onBoth((side) => median(pairs.flatMap((pair) => ratesOf(pair[side].levels))))
  const least = Math.max(
    LEAST_LEAK,
    MEMORY.lapNoise[kind === 'request' ? 'request' : 'call'] / pairs[0].head.levels[1][0],
  )
  const measure = measureOf(LEAKED, [onBoth((side) => (rates[side] < least ? 0 : rates[side]))], least)
  // A side that still warms up grows too, so a fall is no finding.
  return { ...measure, verdict: measure.verdict === 'worse' ? 'inconclusive' : 'same', ...curvesOf(pairs[0]) }
}

/** From a long look. */
export function leakedIn(pair: Pair<Memory>, isWhole: boolean): Measure {
  const { base, head } = onBoth((side) => (isWhole ? leakOfRun : leakOfCalls)(pair[side].levels))
  const measure = { ...measureOf(LEAKED, [{ base: base ?? 0, head: head ?? 0 }], 0), ...curvesOf(pair) }
  if (head !== undefined) return measure
  return {
    ...measure,
    verdict: 'inconclusive',
    notJudged: 'It grows, but too little or too unevenly to tell a leak from a warm-up.',
  }
}

/** Why a trace does not bear a leak out, if it does not. */
export function doubtAbout({ holder }: Origins, levels: readonly Level[]): string | undefined {
  if (holder?.isPending)
    return 'What piles up is work that waits for the event loop, which does not turn between its calls.'
  if (holder && holder.bytes < (LEAST_LEAK / 2) * levels.at(-1)![0])
    return 'It grows, but none of its objects pile up. The cause may be the compiler, or native code.'
  return undefined
}

/** Bytes a call, if each of the last two laps, which doubled the calls, grew. Undefined if the growth is slight or slowing. */
export function leakOfCalls(levels: readonly Level[]): number | undefined {
  const last = levels.slice(-3)
  if (Math.min(...ratesOf(last)) < LEAST_LEAK) return 0
  const [earlier, later] = ratesOf(last)
  return last[2][1] - last[1][1] < MEMORY.leastGrowth || later < MEMORY.steady * earlier
    ? undefined
    : ratesOf([last[0], last[2]])[0]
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
