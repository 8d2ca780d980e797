// The runs that follow the suspects: an inspection of the slower, samples of the faster, and narrower intervals.
import { USABLE } from '../../verdict/constants.js'
import { unlessItFails, type Search } from './cause.js'
import { observeInEachLane } from '../../run/source.js'
import type { TimePlan } from '../../plan/time-plan.js'
import type { Trial } from '../../verdict/paired/trial.js'

/** Of the time so far. The first inspection and the first samples are made even if they take longer. */
const EXTRA_TIME = 1 / 3
/** Milliseconds that an inspection may always take, since starting Node does not get quicker. */
const LEAST_TIMEOUT = 5000
const SAMPLED_PAIRS = 4

/** None of this changes a verdict. `searches` gains what is found. */
export async function makeExtraRuns(
  trials: readonly Trial[],
  searches: Map<Trial, Search>,
  plan: TimePlan,
  onRound: () => void,
): Promise<void> {
  const allowance = EXTRA_TIME * plan.elapsed
  const until = plan.elapsed + allowance
  const fits = (time: number): boolean => plan.elapsed + time <= until && plan.allows(time)
  /** Runs `work` for each source, on those of its trials that it wants, again and again while there is time. */
  async function rounds(
    wants: (trial: Trial) => boolean,
    work: (some: Trial[]) => Promise<void>,
    owed = false,
  ): Promise<void> {
    for (const source of new Set(trials.map((trial) => trial.source))) {
      for (let longest = 0, round = 0; ; round++) {
        const some = trials.filter((trial) => trial.source === source && wants(trial))
        if (
          some.length === 0 ||
          !(owed && round === 0 ? plan.allows(plan.roundTime) : fits(longest || plan.longestRound))
        )
          break
        onRound()
        const began = plan.elapsed
        if (await unlessItFails(work(some))) break
        longest = Math.max(longest, plan.elapsed - began)
      }
    }
  }
  const is = (verdict: string, { judged }: Trial): boolean => judged?.verdict === verdict
  const namesOf = (some: Trial[]): string[] => some.map(({ name }) => name)

  const inspected = new Set<Trial>()
  await rounds(
    (trial) => is('slower', trial) && searches.has(trial) && !inspected.has(trial),
    async (some) => {
      for (const trial of some) inspected.add(trial)
      const { inlining } = searches.get(some[0])!
      const found = await some[0].source.inspect?.(
        namesOf(some),
        inlining,
        Math.max(LEAST_TIMEOUT, allowance),
      )
      for (const trial of some) searches.get(trial)!.inspections = found?.get(trial.name)
    },
    true,
  )

  const tries = new Map<Trial, number>()
  await rounds(
    (trial) =>
      is('faster', trial) &&
      Math.max(tries.get(trial) ?? 0, searches.get(trial)?.pairs.length ?? 0) < SAMPLED_PAIRS,
    async (some) => {
      const inlining = !some[0].source.hidesInlined
      const sampled = await some[0].source.sample(namesOf(some), inlining)
      for (const trial of some) {
        tries.set(trial, (tries.get(trial) ?? 0) + 1)
        searches.set(trial, {
          inlining,
          pairs: [...(searches.get(trial)?.pairs ?? []), ...(sampled.get(trial.name) ?? [])],
        })
      }
    },
    true,
  )

  const narrowed = new Map<Trial, number>()
  await rounds(
    (trial) =>
      (is('slower', trial) || is('faster', trial)) &&
      isVague(trial) &&
      (narrowed.get(trial) ?? 0) < USABLE.pairs,
    async (some) => {
      const [{ source }] = some
      const lanes = await observeInEachLane(source, namesOf(some))
      for (const trial of some) {
        narrowed.set(trial, (narrowed.get(trial) ?? 0) + source.lanes)
        trial.narrow(lanes.flatMap((costs) => costs.get(trial.name) ?? []))
      }
    },
  )
}

function isVague({ judged, rule }: Trial): boolean {
  // A test that settles for less wants its answer soon.
  if (rule.settleFor !== undefined) return false
  const { ratio, interval } = judged!
  return Math.log(interval[1] / interval[0]) > USABLE.width * Math.abs(Math.log(ratio))
}
