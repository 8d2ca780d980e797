// The runs that find which function gave a request a slower tail or more round trips.
import type { Warning } from '../../errors.js'
import { onBoth } from '../../model/pair.js'
import { blame, type ProfilePair } from '../../verdict/blame/blame.js'
import type { Trial } from '../../verdict/paired/trial.js'
import type { Measure, Suspect } from '../../verdict/result.js'
import { unlessItFails } from './follow-up.js'
import { pairsOf } from './round.js'

const SAMPLED_PAIRS = 2

/** Adds suspects to each measure that is worse. Returns a warning if the search for them failed. */
export function addRequestSuspects(trial: Trial, measures: Measure[]): Promise<Warning | undefined> {
  const worse = trial.case.kind === 'request' ? measures.filter(({ verdict }) => verdict === 'worse') : []
  async function add(): Promise<void> {
    const tail = worse.find(({ metric }) => metric === 'p99')
    const trips = worse.find(({ metric }) => metric === 'round-trips')
    const { Explainer } = await import('../../explain/explain.js')
    const { roots, hidesInlined } = trial.case.runner
    if (trips || trial.waitsMore) {
      const [pair] = (await pairsOf([trial], { counts: { waits: true, timeout: Infinity } })).get(trial)!
      const baseCost = trial.costs.base
      const ratio = 1 + trial.growth(({ waiting = 0 }) => waiting) / baseCost
      const explainer = new Explainer({
        ratio,
        baseCost,
        roots,
        pairs: [],
        counts: onBoth((side) => pair[side].counts!),
      })
      if (trips) trips.suspects = await explainer.roundTrips(trips)
      const waiters: Suspect[] = tail && trial.waitsMore ? await explainer.suspects([]) : []
      if (waiters.length > 0) return void (tail!.suspects = waiters)
    }
    if (!tail) return
    // More round trips slow every request, so they also explain a slower tail.
    const { base, head } = tail
    tail.suspects = trips?.suspects?.map((each) => ({ ...each, base, head, change: head / base - 1 }))
    if (tail.suspects?.length) return
    const pairs: ProfilePair[] = []
    while (pairs.length < SAMPLED_PAIRS) {
      const sampled = await pairsOf([trial], {
        samples: trial.waitsMore ? 'wall' : 'cpu',
        inlining: !hidesInlined,
      })
      pairs.push(...sampled.get(trial)!.map((pair) => onBoth((side) => pair[side].tail!)))
    }
    const slowdown = { ratio: head / base, baseCost: base }
    tail.suspects = (
      await new Explainer({ ...slowdown, roots, pairs }).suspects(blame(pairs, slowdown))
    ).slice(0, 3)
  }
  return unlessItFails(worse.length > 0 ? add() : Promise.resolve())
}
