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

/** With less of the machine a rate falls as the CPU time does, or further since start-up does not. A time rises. */
const FOLLOWS = { least: 0.2, most: 1.5, fallen: 0.85 }

/** Bare times that add up to less of the run are remarks in a log, and no suite's results. */
const COVERED = 1 / 3

const byName = (figures: Figure[]): Map<string, Figure> => new Map(figures.map((each) => [each.name, each]))

export function matchFigures({ base, head }: Pair<Figure[]>, stated: boolean): Matched<Figure> {
  const chosen = (figures: Figure[]): Map<string, Figure> =>
    byName(figures.filter((each) => each.stated === stated))
  return matchByName({ base: chosen(base), head: chosen(head) })
}

/** Those with a unit that says so, apart from any that never change, such as a limit that is only echoed. */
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
 * A bare number may be a count or a checksum, and a bare time may cover a small part of the run. So they
 * count only where nothing else can: in a run of fixed time, if they answer to having less of the machine.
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

/** The times of a suite of fixed work: several that are measured, and that make up much of its run. */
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
