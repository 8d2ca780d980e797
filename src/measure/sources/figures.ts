// Decides which of the figures that a command prints are its benchmarks' results.
import type { CompareOptions } from '../options.js'
import type { Pair } from '../schedules/pair.js'
import type { Pairing } from '../schedules/pairing.js'
import type { Run, Workload } from '../workload/workload.js'
import { matchByName, type Matched } from './catalogue.js'
import { runsForFixedTime } from './fixed-time.js'
import type { Figure } from './printed.js'
import { readingsIn, type Reading } from './readings.js'

/** With half the machine, a rate falls to about half, and a time rises likewise. */
const HALVED = { least: 0.2, most: 0.8 }

const byName = (readings: Reading[]): Map<string, Reading> =>
  new Map(readings.map((each) => [each.name, each]))

export function matchReadings({ base, head }: Pair<Reading[]>, stated: boolean): Matched<Reading> {
  const chosen = (readings: Reading[]): Map<string, Reading> =>
    byName(readings.filter((each) => each.stated === stated))
  return matchByName({ base: chosen(base), head: chosen(head) })
}

/** Those with a unit that says so, apart from any that never change, such as a limit that is only echoed. */
export async function statedFigures(
  workloads: Pair<Workload>,
  alone: Map<string, Pair<Reading>>,
  pairing: Pairing,
  pattern: RegExp | undefined,
): Promise<Figure[]> {
  const isAlike = ({ base, head }: Pair<Reading>): boolean => base.value === head.value
  const paired = !pattern && [...alone.values()].some(isAlike) ? await tryPair(workloads, pairing) : undefined
  const shared = byName(paired ? readingsIn(paired.head.printed) : [])
  return [...alone]
    .filter(([name, pair]) => !isAlike(pair) || shared.get(name)?.value !== pair.head.value)
    .map(([name, { base }]) => ({ name, alone: base, kind: base.kind === 'time' ? 'time' : 'rate' }))
}

/**
 * A bare number may be a count or a checksum, and a bare time may cover a small part of the run. So they
 * count only where nothing else can: in a run of fixed time, if they answer to having half the machine.
 */
export async function bareFigures(
  workloads: Pair<Workload>,
  alone: Map<string, Pair<Reading>>,
  headAlone: Run,
  pairing: Pairing,
  options: CompareOptions,
): Promise<Figure[]> {
  const paired = alone.size > 0 ? await tryPair(workloads, pairing) : undefined
  if (!paired || !(await runsForFixedTime(workloads.head, headAlone, [paired.head], pairing, options)))
    return []
  const shared = {
    base: byName(readingsIn(paired.base.printed)),
    head: byName(readingsIn(paired.head.printed)),
  }
  return [...alone].flatMap(([name, pair]): Figure[] => {
    const changes = (['base', 'head'] as const).map(
      (side) => (shared[side].get(name)?.value ?? NaN) / pair[side].value,
    )
    const isHalf = (change: number): boolean => change > HALVED.least && change < HALVED.most
    if (pair.base.kind === 'number' && changes.every(isHalf))
      return [{ name, alone: pair.base, kind: 'rate' }]
    return changes.every((change) => isHalf(1 / change)) ? [{ name, alone: pair.base, kind: 'time' }] : []
  })
}

async function tryPair(workloads: Pair<Workload>, pairing: Pairing): Promise<Pair> {
  for (;;) {
    try {
      return await pairing.run(workloads, 0, { keepStdout: true, evenShare: true })
    } catch (error) {
      if (!pairing.recover(error)) throw error
    }
  }
}
