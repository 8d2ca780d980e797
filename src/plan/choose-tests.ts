// Chooses which of the tests that a change reaches to measure, and decides whether a test can be repeated.
import type { Shares, Work } from '../model/protocol.js'
import type { Edits, Target } from './targets.js'

/** How many tests to choose for each target. With more than `targets` targets, each gets only `least`. */
const TESTS_PER_TARGET = { usual: 3, least: 2, targets: 4 }
/** Samples added to each test's total as misses, so that 2 hits out of 2 do not rank above 40 out of 50. */
const ASSUMED_MISSES = 5
/** Nanoseconds. A shorter test spends much of its time reading the clock, so its share counts for less. */
const SUBSTANTIAL = 5000
/** A test that scores less than this fraction of the best score would show a slowdown far less clearly. */
const WORTHWHILE = 1 / 4
/**
 * Limits on a repeatable test's work. Later runs may differ from the second by a factor of `growth`. The
 * first run may exceed the second by a factor of `fall`.
 */
const STEADY = { growth: 1.5, fall: 2 }

/**
 * Chooses, for each target, the tests that spend the largest share of their time in it. It adds the test that
 * spends the longest there, since some slowdowns show only on large inputs. `last` is the target to use if no
 * test was seen in any of `targets`.
 */
export function chooseTests<T>(seen: Map<T, Shares>, targets: Target[], last: Target): T[] {
  const chosen = new Set<T>()
  const few = targets.length > TESTS_PER_TARGET.targets ? TESTS_PER_TARGET.least : TESTS_PER_TARGET.usual
  function chooseFor(target: Target): boolean {
    const ranked = [...seen]
      .map(([test, shares]) => ({ test, ...weightIn(target, shares) }))
      .filter(({ score }) => score > 0)
      .sort((a, b) => b.score - a.score)
    if (ranked.length === 0) return target.wider !== undefined && chooseFor(target.wider)
    const good = ranked.filter(({ score }) => score >= WORTHWHILE * ranked[0].score)
    const longest = good.reduce((a, b) => (b.time > a.time ? b : a))
    // Prefer a test that is already chosen if it is nearly as good, since that saves measuring another.
    const known = good.filter(({ test, score }) => chosen.has(test) && score >= ranked[0].score / 2)
    const picks = new Set([known[0] ?? good[0], longest, ...known, ...good])
    for (const { test } of [...picks].slice(0, few)) chosen.add(test)
    return true
  }
  if (targets.filter(chooseFor).length === 0) chooseFor(last)
  return [...chosen]
}

function weightIn(target: Target, { stacks, time }: Shares): { score: number; time: number } {
  let [hits, all] = [0, 0]
  for (const [places, samples] of stacks) {
    all += samples
    if (places.some(target.holds)) hits += samples
  }
  const share = hits / (all + ASSUMED_MISSES)
  return { score: share * Math.min(1, time / SUBSTANTIAL), time: share * time }
}

/** Whether a test does a different amount of work when it is repeated, overall or in the edited functions. */
export function changesItsWork(runs: Work[], did: Edits['did'] = () => false): boolean {
  return [(): boolean => true, did].some((counts) => {
    const [first, second, last] = runs.map((work) =>
      work.filter(counts).reduce((total, { characters }) => total + characters, 0),
    )
    const drift = Math.max(second, last) / Math.min(second, last)
    return first > STEADY.fall * second || drift > STEADY.growth
  })
}
