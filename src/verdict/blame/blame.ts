// Finds the functions that are responsible for a slowdown, by comparing the profiles of several pairs.
import { baseFiles, matchFunctions, pairFiles } from '../../analyze/match.js'
import { frameKey } from '../../profile/builder.js'
import { UNKNOWN, type Frame, type Profile } from '../../profile/model.js'
import { packageOf } from '../../profile/origin.js'
import {
  FALSE_BLAME_CHANCE,
  PRIOR_PAIRS,
  PROCESS_SPREAD,
  SMALLEST_CHANGE,
  SMALLEST_GAIN,
} from '../constants.js'
import { tTail } from '../distributions.js'
import type { Suspect } from '../result.js'
import { mean, sum, variance } from '../summary.js'
import { charge, forEachNearbyCaller, type Charges } from './charge.js'
import { explainGrowth, type WeightedRun } from './growth-path.js'
import { lineShares, type LineShares } from './line-shares.js'
import { netOfMoves, type Movement } from './moves.js'

export interface ProfilePair {
  base: Profile
  head: Profile
}

export interface Slowdown {
  /**
   * The ratio of head to base in these pairs. Each run is scaled to it, which removes changes in the
   * machine's speed.
   */
  ratio: number
  /** The cost of one base operation. */
  baseCost: number
}

/** A function, matched between the two sides. */
export interface Traced {
  /** The function in the head, or in the base if the head lacks it. */
  frame: Frame
  /** The function in the base, if it was sampled there. */
  base?: Frame
  baseFile?: string
  /** Set if `frame` is the base's, as the head's samples have no such function. */
  isOld?: boolean
  /** How the suspect's cost is divided among this function's lines. */
  lineShares(): { base: LineShares; head: LineShares }
}

/** A suspect, with the data that is needed to explain it. */
export interface Blamed extends Pick<Suspect, 'change' | 'base' | 'head' | 'significant' | 'via'> {
  traced: Traced
  /** The call path on which its cost grew most, innermost first. */
  callers: Traced[]
  /** The function of a package that `via` names. */
  library?: Frame
  /** The share of its growth that was spent on property lookups. */
  lookups: number
}

const MOST_SUSPECTS = 5
/** The least share of the slowdown that a suspect must explain, if its growth is significant and if it is not. */
const LEAST_SHARE = { significant: 0.02, doubtful: 0.1 }

interface ChargedRun {
  profile: Profile
  charges: Charges
  /** By frame id: the index into the functions of both sides. */
  functionOf: number[]
  /** Converts a sample's period into a fraction of the base's total. */
  scale: number
  /** By function index: the cost without garbage collection, and the cost of the collections that it triggered. */
  shares: Float64Array
  collections: Float64Array
}

/** The functions that added cost, most likely first. */
export function blame(pairs: readonly ProfilePair[], { ratio, baseCost }: Slowdown): Blamed[] {
  const usable = pairs.filter(({ base, head }) => base.samples.length > 0 && head.samples.length > 0)
  if (usable.length === 0) return []
  const { functions, baseFrames, olds, news } = chargeBothSides(usable, ratio)
  const neighbours = functions.map(() => new Set<number>())
  for (const { profile, charges, functionOf } of [...olds, ...news]) {
    forEachNearbyCaller(profile, charges, (callee, caller) => {
      neighbours[functionOf[callee]].add(functionOf[caller])
      neighbours[functionOf[caller]].add(functionOf[callee])
    })
  }

  const degrees = PRIOR_PAIRS + usable.length - 1
  const sampleSize = (runs: ChargedRun[]): number =>
    mean(runs.map(({ scale, charges: { stacks } }) => (scale * stacks.totalPeriod) / stacks.totalCount))
  const [oldSample, newSample] = [sampleSize(olds), sampleSize(news)]
  const collected = addedCollection(olds, news)
  const movements = functions.map(({ symbol, dso }, at): Movement => {
    const base = mean(olds.map((run) => run.shares[at]))
    const head = mean(news.map((run) => run.shares[at])) + collected[at]
    const expected = base * oldSample + head * newSample + PROCESS_SPREAD ** 2 * 2 * base * head
    const observed = variance(news.map((run, pair) => run.shares[at] - olds[pair].shares[at]))
    const pooled = (PRIOR_PAIRS * expected + (usable.length - 1) * observed) / degrees
    return { symbol, dso, base, head, error: Math.sqrt(pooled / usable.length), neighbours: neighbours[at] }
  })

  const tested = movements.filter(({ head }) => head > SMALLEST_CHANGE).length
  const ranked = netOfMoves(movements)
    .map((change, at) => ({ at, change, error: movements[at].error }))
    .filter(({ change, error }) => change > SMALLEST_CHANGE && change > error)
    .map((entry) => ({
      ...entry,
      significant: tTail(entry.change / entry.error, degrees) * tested < FALSE_BLAME_CHANCE,
    }))
    .sort((a, b) => b.change - 1.5 * b.error - (a.change - 1.5 * a.error))
  const worthNaming = ranked
    .filter(
      ({ change, error, significant }, rank) =>
        rank === 0 || significant || (change > 2.5 * error && change > ranked[0].change / 4),
    )
    // If the slowdown is in unnamed code, the best of the named functions is only noise.
    .filter(
      ({ change, significant }) =>
        change > (ratio - 1) * LEAST_SHARE[significant ? 'significant' : 'doubtful'],
    )
    .filter(({ at }) => functions[at].symbol !== UNKNOWN)

  const weighted = (runs: ChargedRun[], sign: number): WeightedRun[] =>
    runs.map((run) => ({ ...run, weight: sign * run.scale }))
  const [before, after] = [weighted(olds, -1), weighted(news, 1)]
  const moved = baseFiles(
    baseFrames,
    news.flatMap(({ profile }) => profile.frames),
  )
  return worthNaming.slice(0, MOST_SUSPECTS).map(({ at, change, significant }) => {
    const { callers, callee, lookups } = explainGrowth(at, [...before, ...after])
    const trace = (index: number): Traced => ({
      frame: functions[index],
      base: baseFrames[index],
      baseFile: baseFrames[index]?.file ?? moved.get(functions[index].dso) ?? functions[index].file,
      lineShares: () => ({ base: lineShares(before, at, index), head: lineShares(after, at, index) }),
    })
    return {
      traced: trace(at),
      callers: callers.map(trace),
      change,
      base: movements[at].base * baseCost,
      head: movements[at].head * baseCost,
      significant,
      via: callee?.name,
      library: callee?.library,
      lookups,
    }
  })
}

/** The functions that got cheaper, largest first. If the case got slower overall, only the significant ones. */
export function gains(pairs: readonly ProfilePair[], { ratio, baseCost }: Slowdown): Blamed[] {
  const swapSides = ({ frame, base, lineShares: shares }: Traced): Traced => ({
    frame: base ?? frame,
    base: frame,
    baseFile: frame.file,
    isOld: base === undefined,
    lineShares: shares,
  })
  const backwards = pairs.map(({ base, head }) => ({ base: head, head: base }))
  return blame(backwards, { ratio: 1 / ratio, baseCost: baseCost * ratio })
    .map((blamed) => ({
      ...blamed,
      traced: swapSides(blamed.traced),
      callers: blamed.callers.map(swapSides),
      change: -blamed.change * ratio,
      base: blamed.head,
      head: blamed.base,
    }))
    .filter(({ significant, change }) => ratio < 1 || (significant && -change > SMALLEST_GAIN))
    .sort((a, b) => a.change - b.change)
}

/**
 * The garbage collection to charge to each function. A collection is triggered by whichever function fills
 * the heap, so any edit can move it. Only the growth of the total is charged, divided among the functions in
 * which it grew.
 */
function addedCollection(olds: ChargedRun[], news: ChargedRun[]): Float64Array {
  const typical = (runs: ChargedRun[], at: number): number => mean(runs.map((run) => run.collections[at]))
  const changes = news[0].collections.map((_, at) => typical(news, at) - typical(olds, at))
  const gains = changes.map((change) => Math.max(0, change))
  const part = Math.max(0, sum(changes)) / (sum(gains) || Infinity)
  return gains.map((gain) => gain * part)
}

function chargeBothSides(
  pairs: readonly ProfilePair[],
  ratio: number,
): { functions: Frame[]; baseFrames: Frame[]; olds: ChargedRun[]; news: ChargedRun[] } {
  const base = gather(pairs.map((pair) => pair.base))
  const head = gather(pairs.map((pair) => pair.head))
  // A function that both sides have gets the head's location, since that is the code to fix.
  const functions = [...base.frames]
  const headIndexes = Array.from(
    matchFunctions(base.frames, head.frames, { renamedFiles: true }),
    (old, at) => {
      if (old < 0) return functions.push(head.frames[at]) - 1
      functions[old] = head.frames[at]
      return old
    },
  )

  // A library that differs between the sides is part of the change, so its own functions can be suspects.
  const renamed = pairFiles(base.frames, head.frames)
  const changed = new Set<string>()
  const unitOf = (dso: string): string => packageOf(dso) ?? dso
  for (const [dso, digest] of Object.entries(head.digests)) {
    const old = renamed.get(dso) ?? dso
    if (old in base.digests && base.digests[old] !== digest) changed.add(unitOf(dso)).add(unitOf(old))
  }

  const chargeRun = (profile: Profile, functionOf: number[], total: number): ChargedRun => {
    const charges = charge(profile, { isOwnLibrary: (dso) => changed.has(unitOf(dso)) })
    const scale = total / (charges.stacks.totalPeriod || 1)
    const shares = new Float64Array(functions.length)
    const collections = new Float64Array(functions.length)
    charges.cost.forEach((cost, frame) => {
      shares[functionOf[frame]] += Math.max(0, cost - charges.collection[frame]) * scale
      collections[functionOf[frame]] += charges.collection[frame] * scale
    })
    return { profile, charges, functionOf, scale, shares, collections }
  }
  return {
    functions,
    baseFrames: base.frames,
    olds: pairs.map((pair, at) => chargeRun(pair.base, base.indexes[at], 1)),
    news: pairs.map((pair, at) =>
      chargeRun(
        pair.head,
        head.indexes[at].map((index) => headIndexes[index]),
        ratio,
      ),
    ),
  }
}

/** The distinct functions of several runs of the same code, and the index of each run's frames among them. */
function gather(profiles: Profile[]): {
  frames: Frame[]
  indexes: number[][]
  digests: Record<string, string>
} {
  const frames: Frame[] = []
  const known = new Map<string, number>()
  const indexes = profiles.map((profile) =>
    profile.frames.map((frame) => {
      const key = frameKey(frame)
      if (!known.has(key)) known.set(key, frames.push(frame) - 1)
      return known.get(key)!
    }),
  )
  return { frames, indexes, digests: Object.assign({}, ...profiles.map((profile) => profile.info.digests)) }
}
