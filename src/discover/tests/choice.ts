// Finds the few tests that show a change best, among those that can be measured.
import { MILLISECOND } from '../../io/clock.js'
import type { Pair } from '../../model/pair.js'
import type { Shares, Timed } from '../../model/protocol.js'
import { chooseTests } from '../../plan/choose-tests.js'
import type { Reach } from '../../plan/reach.js'
import type { Target } from '../../plan/targets.js'
import type { Findings } from '../catalogue.js'
import type { Screening } from './screening.js'

/** If the change reaches no more tests than this, all are measured. */
const NO_CHOICE = 3
/** If the change is not confined to functions that tests ran, this many of the longest tests are candidates. */
const LONGEST = 30
/**
 * A test has grown if it takes `factor` times as long as in the base's survey, plus `added`. The `most` that grew
 * most are always measured.
 */
const GROWN = { factor: 2, added: MILLISECOND, most: 2 }
/** Limits the search, because each try runs the suite, and in some suites no test can be repeated. */
const MOST_TRIES = 3

const ANY_CODE: Target = { holds: () => true }

/** The names of the tests to measure. */
export async function choose(
  screening: Screening,
  { reach, options, selection }: Findings,
): Promise<string[]> {
  const { tests, measurable, refused } = screening
  if (!reach || (options.all && options.aim !== 'noise') || options.only || tests.size <= NO_CHOICE) {
    await screening.try([...tests.keys()])
    return [...measurable.keys()]
  }
  const seen = await screening.sharesOf(candidatesOf(screening, reach))
  // A test with its own threshold, an accepted slowdown or no gate must not stand in for the others, so the two
  // groups are chosen separately.
  const isEased = (name: string): boolean =>
    selection.isReportOnly(name) ||
    (selection.sizeFor(name, 'thresholds') ?? selection.sizeFor(name, 'accept')) !== undefined
  const among = (keeps: (name: string) => boolean): string[] =>
    [false, true].flatMap((eased) =>
      bestOf(screening, new Map([...seen].filter(([name]) => keeps(name) && isEased(name) === eased))),
    )
  for (let tries = 0; tries < MOST_TRIES; tries++) {
    const fresh = among((name) => !refused.has(name)).filter((name) => !measurable.has(name))
    if (fresh.length === 0) break
    // The next best are tried along with them, to save a run if one drops out.
    const next = among((name) => !measurable.has(name) && !refused.has(name) && !fresh.includes(name))
    await screening.try([...fresh, ...next])
  }
  return among((name) => measurable.has(name))
}

/** The tests of the files that ran an edited function, and any tests that took far longer than in the base. */
function candidatesOf({ tests: all, edits }: Screening, reach: Reach): string[] {
  const tests = [...all]
  const direct = tests.filter(([, { head }]) => reach.runsEdit(head))
  const longest = tests.toSorted(([, a], [, b]) => b.head.active - a.head.active).slice(0, LONGEST)
  const grown = tests.filter(([, { base, head }]) => hasGrown(base, head.active))
  const worst = grown.toSorted(([, a], [, b]) => growthOf(b) - growthOf(a)).slice(0, LONGEST)
  const others = direct.length === 0 || edits!.isWide ? longest : []
  return [...new Set([...direct, ...others, ...worst].map(([name]) => name))]
}

function bestOf({ tests, edits }: Screening, seen: Map<string, Shares>): string[] {
  const files = new Set([...tests.values()].map(({ head }) => head.file!.replaceAll('\\', '/')))
  const project: Target = { holds: ([path]) => !files.has(path), wider: ANY_CODE }
  const grown = [...seen]
    .flatMap(([name, { time }]) => (hasGrown(tests.get(name)!.base, time) ? name : []))
    .sort((a, b) => growthOf(tests.get(b)!) - growthOf(tests.get(a)!))
  return [...new Set([...chooseTests(seen, edits!.targets, project), ...grown.slice(0, GROWN.most)])]
}

function hasGrown(base: Timed, time: number): boolean {
  return time > GROWN.factor * base.active + GROWN.added
}

function growthOf({ base, head }: Pair<Timed>): number {
  return head.active / base.active
}
