// Decides which unmeasured benchmarks and tests must still run, because a measured one may depend on the
// state that they leave.
import { MILLISECOND } from '../io/clock.js'
import { SIDES, type Pair, type SideName } from '../model/pair.js'
import { placeOf, type Declared, type Plan, type Turn } from '../model/protocol.js'
import type { Flow } from './side-reach.js'

/** Whether one benchmark may leave data for a later one, on one side. */
export type Flows = (side: SideName, earlier: Declared, later: Declared) => Flow

/** How long to call an earlier benchmark whose data a measured one may need, for each kind of `Flow`. */
const REHEARSAL = { named: 200 * MILLISECOND, unknown: 30 * MILLISECOND }

/**
 * How much time the tests before a measured test may take. They recreate the state that it has in the whole
 * suite.
 */
const EARLIER_TESTS_TIME = 1000 * MILLISECOND

/** Without a trace, any benchmark may leave data for those after it in its process. */
export const UNTRACED: Flows = (_, earlier, later) =>
  earlier.launch === later.launch && earlier.file === later.file ? 'unknown' : undefined

export interface Suite {
  /** In order of running. */
  declared: Pair<Declared[]>
  /** The benchmarks that both sides have. The key may be the declaration from either side. */
  matched: Map<Declared, Pair<Declared>>
  flows: Flows
}

/**
 * The number of calls for each benchmark that must run before the measured ones. A benchmark that only one
 * side has runs only if the flow is `named`.
 */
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

/**
 * The tests to run once before the measured ones: the nearest earlier tests in the same file that both sides
 * have.
 */
export function companionsOf(
  measured: Pair<Declared>[],
  { declared, matched }: Suite,
): Map<Declared, number> {
  const calls = new Map<Declared, number>()
  const wanted = new Set(measured.map(({ head }) => head))
  /** The time that is left for earlier tests, by file. */
  const left = new Map<string | undefined, number>()
  for (const each of declared.head.toReversed()) {
    const [pair, time] = [matched.get(each), left.get(each.file) ?? 0]
    if (wanted.has(each)) left.set(each.file, EARLIER_TESTS_TIME)
    else if (pair && each.type === 'timed' && each.active < time) {
      left.set(each.file, time - each.active)
      calls.set(pair.base, 1).set(pair.head, 1)
    }
  }
  return calls
}

/** The instructions for one side: what to do with each of its benchmarks or tests. */
export function turnsOf(declared: Declared[], turnOf: (each: Declared) => Turn): Plan['turns'] {
  const turns: Plan['turns'] = {}
  for (const each of declared) (turns[placeOf(each)] ??= []).push(turnOf(each))
  return turns
}
