// Decides which of the figures that a command prints are its benchmarks' results.
import type { Pair } from '../model/pair.js'
import { median, sum } from '../verdict/summary.js'
import { SINGLE_TIMING } from '../verdict/constants.js'
import type { CompareOptions } from '../run/options.js'
import type { Pairing } from '../run/schedules/pairing.js'
import type { Run, Workload } from '../run/workload/workload.js'
import { matchByName, type Matched } from './match.js'
import { signsOfFixedTime } from '../run/fixed-time.js'
import { retrying } from '../run/retry.js'
import { figuresIn, type Figure } from '../formats/printed/read.js'

/**
 * Bounds on how a result changes when its run gets less CPU time. A rate falls in proportion, or further because
 * start-up is fixed work. A time rises likewise.
 */
const FOLLOWS = { least: 0.2, most: 1.5, fallen: 0.85 }

/** Bare times that add up to less than this share of the run are log messages, not a suite's results. */
const COVERED = 1 / 3

const byName = (figures: Figure[]): Map<string, Figure> => new Map(figures.map((each) => [each.name, each]))

export function matchFigures({ base, head }: Pair<Figure[]>, stated: boolean): Matched<Figure> {
  const chosen = (figures: Figure[]): Map<string, Figure> =>
    byName(figures.filter((each) => each.stated === stated))
  return matchByName({ base: chosen(base), head: chosen(head) })
}

/** The figures whose unit marks them as results, except any that never change, such as a limit that is only echoed. */
export async function statedFigures(
  workloads: Pair<Workload>,
  alone: Map<string, Pair<Figure>>,
  pairing: Pairing,
): Promise<Figure[]> {
  const isAlike = ({ base, head }: Pair<Figure>): boolean => base.value === head.value
  const paired = [...alone.values()].some(isAlike) ? await tryPair(workloads, pairing) : undefined
  const shared = byName(paired ? figuresIn(paired.head.printed) : [])
  return [...alone]
    .filter(([name, pair]) => !isAlike(pair) || shared.get(name)?.value !== pair.head.value)
    .map(([, { base }]) => base)
}

/**
 * Picks the results among bare figures, which have no unit that marks them as results. A bare number may be a count
 * or a checksum, and a bare time may cover little of the run. So a bare figure counts only in a run of fixed time,
 * and only if it responds to the run getting less CPU time.
 */
export async function bareFigures(
  workloads: Pair<Workload>,
  alone: Map<string, Pair<Figure>>,
  headAlone: Run,
  pairing: Pairing,
  options: CompareOptions,
): Promise<Figure[]> {
  const paired = alone.size > 0 ? await tryPair(workloads, pairing) : undefined
  if (!paired) return []
  const reading = { ...options, keepStdout: true }
  const contrasts = await signsOfFixedTime(workloads.head, headAlone, [paired.head], pairing, reading)
  if (contrasts.length === 0) return []
  const cpuChange = median(contrasts.map(({ fed, starved }) => starved.cpuTime / fed.cpuTime))
  const follows = (change: number): boolean =>
    change > FOLLOWS.least * cpuChange && change < Math.min(FOLLOWS.most * cpuChange, FOLLOWS.fallen)
  const printed = contrasts.map(({ fed, starved }) =>
    [fed, starved].map((run) => byName(figuresIn(run.printed))),
  )
  return [...alone].flatMap(([name, pair]): Figure[] => {
    const changes = printed.map(
      ([fed, starved]) => (starved.get(name)?.value ?? NaN) / (fed.get(name)?.value ?? NaN),
    )
    if (changes.some(Number.isNaN)) return []
    const change = median(changes)
    if (pair.base.kind === 'number' && follows(change)) return [{ ...pair.base, kind: 'rate' }]
    return follows(1 / change) ? [{ ...pair.base, kind: 'time' }] : []
  })
}

/**
 * The printed times of a suite of fixed work. There must be several, which differ between runs and add up to much of
 * the run.
 */
export function bareTimes(alone: Map<string, Pair<Figure>>, { wallTime }: Run): Figure[] {
  const times = [...alone.values()].filter(
    ({ base, head }) =>
      base.kind === 'time' &&
      head.value < wallTime &&
      Math.max(base.value, head.value) >= SINGLE_TIMING.briefest,
  )
  const isMeasured = times.some(({ base, head }) => base.value !== head.value)
  const isSuite = times.length > 1 && sum(times.map(({ head }) => head.value)) > COVERED * wallTime
  return isMeasured && isSuite ? times.map(({ base }) => base) : []
}

function tryPair(workloads: Pair<Workload>, pairing: Pairing): Promise<Pair<Run>> {
  return retrying(
    () => pairing.run(workloads, 0, { keepStdout: true, evenShare: true }),
    (error) => pairing.giveWay(error),
  )
}
