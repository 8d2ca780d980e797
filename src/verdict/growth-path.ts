import { NO_STACK, UNKNOWN, type Profile } from '../profile/model.js'
import { isGarbageCollector } from '../profile/origin.js'
import type { Charges } from './charge.js'

/** One run's part in a suspect's growth. */
export interface WeightedRun {
  profile: Profile
  charges: Charges
  /** Whether a frame of this run is the suspect. */
  isSuspect: (frame: number) => boolean
  /** Turns a period into a signed contribution: negative for the base. */
  weight: number
}

interface Trail {
  /** Innermost first, without the suspect. */
  callers: string[]
  callee: string | undefined
  growth: number
}

const LONGEST_PATH = 8
/** V8's code for making a call, which says nothing of what was called. */
const GLUE =
  /^(CEntry|Call(_|Function|Api|Proxy)|Adaptor|Construct|JSEntry)|Trampoline$|HandleApiCall|FunctionCallbackArguments/

/** Where a suspect's added cost came from, and what it was spent in. */
export function explainGrowth(symbol: string, runs: WeightedRun[]): { path: string[]; via?: string } {
  let trails = runs.flatMap(trailsOf)
  const total = trails.reduce((growth, trail) => growth + trail.growth, 0)
  const callee = heaviest(trails, (trail) => trail.callee)
  const path = [symbol]
  for (let depth = 0; depth < LONGEST_PATH; depth++) {
    const caller = heaviest(trails, (trail) => trail.callers[depth])
    if (!caller) break
    path.unshift(caller.name)
    trails = trails.filter((trail) => trail.callers[depth] === caller.name)
  }
  return callee && callee.growth > total / 2 ? { path, via: callee.name } : { path }
}

function trailsOf({ profile, charges, isSuspect, weight }: WeightedRun): Trail[] {
  const { parent, frame } = profile.stacks
  const trails: Trail[] = []
  charges.owner.forEach((owner, stack) => {
    if (owner === NO_STACK || charges.stacks.period[stack] === 0 || !isSuspect(frame[owner])) return
    let callee: string | undefined
    for (let at = stack; at !== owner; at = parent[at]) {
      const inner = profile.frames[frame[at]]
      if (isGarbageCollector(inner)) callee = '(garbage collector)'
      else if (callee !== '(garbage collector)' && inner.symbol !== UNKNOWN && !GLUE.test(inner.symbol))
        callee = inner.symbol
    }
    // Recursion would fill the path with the same few names.
    const seen = new Set([frame[owner]])
    const callers: string[] = []
    for (let at = parent[owner]; at !== NO_STACK && callers.length < LONGEST_PATH; at = parent[at]) {
      const outer = profile.frames[frame[at]]
      const telling = charges.owner[at] === at || outer.kind === 'js'
      if (!telling || outer.dso.startsWith('node:') || seen.has(frame[at])) continue
      seen.add(frame[at])
      callers.push(outer.symbol)
    }
    trails.push({ callers, callee, growth: weight * charges.stacks.period[stack] })
  })
  return trails
}

function heaviest(
  trails: Trail[],
  nameOf: (trail: Trail) => string | undefined,
): { name: string; growth: number } | undefined {
  const growths = new Map<string, number>()
  for (const trail of trails) {
    const name = nameOf(trail)
    if (name !== undefined) growths.set(name, (growths.get(name) ?? 0) + trail.growth)
  }
  const [best] = [...growths].sort((a, b) => b[1] - a[1])
  return best && best[1] > 0 ? { name: best[0], growth: best[1] } : undefined
}
