// What the benchmarks that are not measured in a run must do, so that the measured ones meet the same on both sides.
import { MILLISECOND } from '../io/clock.js'
import { SIDES, type Pair, type SideName } from '../model/pair.js'
import { placeOf, type Declared, type Plan, type Turn } from '../model/protocol.js'
import type { Flow } from './side-reach.js'

/** Whether one benchmark may leave data for a later one, in one side. */
export type Flows = (side: SideName, earlier: Declared, later: Declared) => Flow

/** For how long an earlier benchmark is called, if a measured one may need what it leaves. */
const REHEARSAL = { named: 200 * MILLISECOND, unknown: 30 * MILLISECOND }

/** For how long the tests before a measured one may run, to leave it what they leave in the whole suite. */
const COMPANY = 1000 * MILLISECOND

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

/** The tests that run once for the sake of these: the nearest before each in its file, of those that both sides have. */
export function companionsOf(
  measured: Pair<Declared>[],
  { declared, matched }: Suite,
): Map<Declared, number> {
  const calls = new Map<Declared, number>()
  const wanted = new Set(measured.map(({ head }) => head))
  /** By file. */
  const left = new Map<string | undefined, number>()
  for (const each of declared.head.toReversed()) {
    const [pair, time] = [matched.get(each), left.get(each.file) ?? 0]
    if (wanted.has(each)) left.set(each.file, COMPANY)
    else if (pair && each.type === 'timed' && each.active < time) {
      left.set(each.file, time - each.active)
      calls.set(pair.base, 1).set(pair.head, 1)
    }
  }
  return calls
}

/** What one side is told of each of its benchmarks or tests. */
export function turnsOf(declared: Declared[], turnOf: (each: Declared) => Turn): Plan['turns'] {
  const turns: Plan['turns'] = {}
  for (const each of declared) (turns[placeOf(each)] ??= []).push(turnOf(each))
  return turns
}
