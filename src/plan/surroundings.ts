// What the benchmarks that are not measured in a run must do, so that the measured ones meet the same on both sides.
import { MILLISECOND } from '../io/clock.js'
import { SIDES, type Pair, type SideName } from '../model/pair.js'
import type { Declared } from '../model/protocol.js'
import type { Flow } from './side-reach.js'

/** Whether one benchmark may leave data for a later one, in one side. */
export type Flows = (side: SideName, earlier: Declared, later: Declared) => Flow

/** For how long an earlier benchmark is called, if a measured one may need what it leaves. */
const REHEARSAL = { named: 200 * MILLISECOND, unknown: 30 * MILLISECOND }

/** Without a trace, any benchmark may leave data for those after it in its process. */
export const UNTRACED: Flows = (_, earlier, later) =>
  earlier.launch === later.launch && earlier.file === later.file ? 'unknown' : undefined

export interface Suite {
  /** In order of running. */
  declared: Pair<Declared[]>
  /** Those that both sides have, by either side's. */
  matched: Map<Declared, Pair<Declared>>
  flows: Flows
}

/** How often each benchmark is called that runs for the sake of these. One that a side lacks runs only if it is named. */
export function rehearsalsFor(
  measured: Pair<Declared>[],
  { declared, matched, flows }: Suite,
): Map<Declared, number> {
  const calls = new Map<Declared, number>()
  for (const side of SIDES) {
    const needed: Declared[] = []
    for (const each of declared[side].toReversed()) {
      const pair = matched.get(each)
      if (pair && measured.some(({ head }) => head === pair.head)) {
        needed.push(each)
        continue
      }
      const found = needed.map((later) => flows(side, each, later))
      const flow = found.includes('named') ? 'named' : pair && found.find(Boolean)
      if (!flow) continue
      needed.push(each)
      const both = pair ? [pair.base, pair.head] : [each]
      const cost = Math.max(...both.map((one) => (one.type === 'timed' ? one.active / one.calls : Infinity)))
      const count = Math.max(1, calls.get(each) ?? 0, Math.round(REHEARSAL[flow] / Math.max(1, cost)))
      for (const one of both) calls.set(one, count)
    }
  }
  return calls
}
