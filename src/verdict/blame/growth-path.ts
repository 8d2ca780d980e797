import { NO_STACK, type Frame, type Profile } from '../../profile/model.js'
import { isScaffolding } from '../../profile/origin.js'
import { sum } from '../summary.js'
import type { Charges } from './charge.js'
import { GARBAGE_COLLECTION, plainName, PROPERTY_LOOKUPS } from './plain-names.js'

/** One run, with the weight that its samples have in a suspect's growth. */
export interface WeightedRun {
  profile: Profile
  charges: Charges
  /** By frame id: the index into the functions of both sides. */
  functionOf: number[]
  /** Multiplies a sample's period. It is negative for the base. */
  weight: number
}

export interface Growth {
  /** The call path on which the cost grew most, innermost first. */
  callers: number[]
  /** The built-in or library in which most of the growth was spent, if there is one. */
  callee?: Trail['callee']
  /** The share of the growth that was spent on property lookups. */
  lookups: number
}

interface Trail {
  /** Innermost first, without the suspect. */
  callers: number[]
  callee: ReturnType<typeof plainName>
  growth: number
}

const LONGEST_PATH = 8

/** Where a function's added cost came from, and what it was spent in. */
export function explainGrowth(suspect: number, runs: WeightedRun[]): Growth {
  const all = runs.flatMap((run) => trailsOf(run, suspect))
  const total = sum(all.map(({ growth }) => growth))
  const callers: number[] = []
  for (let trails = all, depth = 0; depth < LONGEST_PATH; depth++) {
    const caller = heaviest(trails, (trail) => trail.callers[depth])
    if (!caller) break
    callers.push(caller.key)
    trails = trails.filter((trail) => trail.callers[depth] === caller.key)
  }
  const most = heaviest(all, ({ callee }) => callee?.name)
  const growthIn = (name: string): number =>
    sum(all.map(({ callee, growth }) => (callee?.name === name ? growth : 0)))
  // A built-in that allocates also causes collections.
  const collection = most?.key === GARBAGE_COLLECTION ? 0 : Math.max(0, growthIn(GARBAGE_COLLECTION))
  const isMost = most && most.growth > (total - collection) / 2
  return {
    callers,
    callee: isMost ? all.findLast(({ callee }) => callee?.name === most.key)!.callee : undefined,
    lookups: total > 0 ? growthIn(PROPERTY_LOOKUPS) / total : 0,
  }
}

function trailsOf({ profile, charges, functionOf, weight }: WeightedRun, suspect: number): Trail[] {
  const { parent, frame } = profile.stacks
  const trails: Trail[] = []
  charges.owner.forEach((owner, stack) => {
    if (owner === NO_STACK || charges.stacks.period[stack] === 0 || functionOf[frame[owner]] !== suspect)
      return
    const below: Frame[] = []
    for (let at = stack; at !== owner; at = parent[at]) below.unshift(profile.frames[frame[at]])
    // Recursion would fill the path with the same few names.
    const seen = new Set([frame[owner]])
    const callers: number[] = []
    for (let at = parent[owner]; at !== NO_STACK && callers.length < LONGEST_PATH; at = parent[at]) {
      const outer = profile.frames[frame[at]]
      const telling = charges.owner[at] === at || outer.kind === 'js'
      if (!telling || isScaffolding(outer) || seen.has(frame[at])) continue
      seen.add(frame[at])
      callers.push(functionOf[frame[at]])
    }
    const callee = plainName(below, profile.frames[frame[owner]].kind !== 'native')
    trails.push({ callers, callee, growth: weight * charges.stacks.period[stack] })
  })
  return trails
}

function heaviest<Key>(
  trails: Trail[],
  keyOf: (trail: Trail) => Key | undefined,
): { key: Key; growth: number } | undefined {
  const growths = new Map<Key, number>()
  for (const trail of trails) {
    const key = keyOf(trail)
    if (key !== undefined) growths.set(key, (growths.get(key) ?? 0) + trail.growth)
  }
  const [best] = [...growths].sort((a, b) => b[1] - a[1])
  return best && best[1] > 0 ? { key: best[0], growth: best[1] } : undefined
}
