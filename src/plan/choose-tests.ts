// Which of the tests that a change reaches are measured, and whether those may be repeated.
import type { Shares, Work } from '../model/protocol.js'
import type { Edits, Target } from './targets.js'

/** Tests for each target. A change of many functions gets fewer for each. */
const FEW = { usual: 3, least: 2, targets: 4 }
/** Samples that are taken to have missed, so that two hits out of two do not beat forty out of fifty. */
const DOUBT = 5
/** Nanoseconds. Much of a briefer test's time is the clock's, so its share counts for less. */
const SUBSTANTIAL = 5000
/** A test with under this part of the best share would show a slowdown far less clearly. */
const WORTHWHILE = 1 / 4
/** Repeats may do this much more than the second run, and the second this much less than the first. */
const STEADY = { growth: 1.5, fall: 2 }

/**
 * For each target: the tests that spend most of their time in it, and the one that spends longest there, since some
 * slowdowns show only on large inputs. `last` is for a change in which no test is seen to spend time.
 */
export function chooseTests<T>(seen: Map<T, Shares>, targets: Target[], last: Target): T[] {
  const chosen = new Set<T>()
  const few = targets.length > FEW.targets ? FEW.least : FEW.usual
  function chooseFor(target: Target): boolean {
    const ranked = [...seen]
      .map(([test, shares]) => ({ test, ...weightIn(target, shares) }))
      .filter(({ score }) => score > 0)
      .sort((a, b) => b.score - a.score)
    if (ranked.length === 0) return target.wider !== undefined && chooseFor(target.wider)
    const good = ranked.filter(({ score }) => score >= WORTHWHILE * ranked[0].score)
    const longest = good.reduce((a, b) => (b.time > a.time ? b : a))
    // One that is measured anyway, and shows it nearly as well, saves another.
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
  const share = hits / (all + DOUBT)
  return { score: share * Math.min(1, time / SUBSTANTIAL), time: share * time }
}

/** Whether a test's repeats are other work than its first run: in all, or in the edited functions. */
export function changesItsWork(runs: Work[], did: Edits['did'] = () => false): boolean {
  return [(): boolean => true, did].some((counts) => {
    const [first, second, last] = runs.map((work) =>
      work.filter(counts).reduce((total, { characters }) => total + characters, 0),
    )
    const drift = Math.max(second, last) / Math.min(second, last)
    return first > STEADY.fall * second || drift > STEADY.growth
  })
}
