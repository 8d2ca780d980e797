import { NO_STACK, type Profile } from '../../profile/model.js'
import { sum } from '../summary.js'
import type { WeightedRun } from './growth-path.js'

/** Maps each line to its share of a cost. Empty if too few samples have a line. */
export type LineShares = Map<number, number>

/** The least share of the cost that must have a line. The rest is assumed to be divided in the same way. */
const LEAST_KNOWN = 0.25

/** Divides a suspect's cost on one side among the lines of `within`, which is the suspect or one of its callers. */
export function lineShares(runs: readonly WeightedRun[], suspect: number, within: number): LineShares {
  const costs: LineShares = new Map()
  for (const { profile, charges, functionOf, weight } of runs) {
    const { samples, stacks } = profile
    for (let row = 0; row < samples.length; row++) {
      const owner = samples.stack[row] === NO_STACK ? NO_STACK : charges.owner[samples.stack[row]]
      if (owner === NO_STACK || functionOf[stacks.frame[owner]] !== suspect) continue
      const line = lineOf(profile, row, (frame) => functionOf[frame] === within)
      costs.set(line, (costs.get(line) ?? 0) + Math.abs(weight) * samples.period[row])
    }
  }
  const all = sum([...costs.values()])
  costs.delete(0)
  const known = sum([...costs.values()])
  return new Map(known > LEAST_KNOWN * all ? Array.from(costs, ([line, cost]) => [line, cost / known]) : [])
}

/** The line of the innermost wanted frame in a sample, or zero. V8's profiler records only the leaf's line. */
function lineOf(
  { samples, chains, locations }: Profile,
  row: number,
  isWanted: (frame: number) => boolean,
): number {
  if (!locations?.line) return 0
  const lineAt = (location: number): number | undefined =>
    location >= 0 && isWanted(locations.frame[location]) ? locations.line![location] : undefined
  if (!chains) return lineAt(samples.location?.[row] ?? -1) ?? 0
  for (let at = samples.chain![row]; at !== NO_STACK; at = chains.parent[at]) {
    const line = lineAt(chains.location[at])
    if (line !== undefined) return line
  }
  return 0
}

/** The profile without the line data that only `lineShares` reads, which would make a report much larger. */
export function withoutLines(profile: Profile): Profile {
  const { binaries: _binaries, locations: _locations, chains: _chains, ...rest } = profile
  const { chain: _chain, location: _location, ...samples } = profile.samples
  return { ...rest, samples }
}
