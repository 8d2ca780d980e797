import { NO_STACK, type Profile } from '../profile/model.js'
import { needed } from '../profile/select.js'
import { StackTable } from '../profile/stack-table.js'

/** The longest call instruction that perf allows for, in bytes. */
const CALL_BYTES = 8

/** A view in which each sample's chain is its callers, then the branches that led to it, then its own address. */
export function withBranchHistory(profile: Profile): Profile {
  const { samples, stacks, frames, chains } = profile
  const { from, to } = needed(profile.branches, 'branch stacks', '--branch-history', '-b')
  const counts = needed(samples.branchCount, 'branch stacks', '--branch-history', '-b')
  const { frame, binary, offset, line } = profile.locations!
  // Add one location for each function, to stand for callers whose address was not recorded.
  const locations = {
    frame: Int32Array.from([...frame, ...frames.keys()]),
    binary: Int32Array.from([...binary, ...frames.map(() => -1)]),
    offset: Float64Array.from([...offset, ...frames.map(() => 0)]),
    ...(line && { line: Int32Array.from([...line, ...frames.map(() => 0)]) }),
  }
  /** A sample's callers, innermost first. */
  const callersOf = (row: number): number[] => {
    const found: number[] = []
    if (samples.chain)
      for (let at = samples.chain[row]; at >= 0; at = chains!.parent[at]) found.push(chains!.location[at])
    else
      for (let at = samples.stack[row]; at >= 0; at = stacks.parent[at])
        found.push(frame.length + stacks.frame[at])
    return found.slice(1)
  }
  const table = new StackTable()
  const chain = counts.map((count, row) => {
    const callers = callersOf(row)
    const path: number[] = []
    for (let branch = samples.firstBranch![row], end = branch + count; branch < end; branch++) {
      // Drop a caller whose call is also among the branches, or it would be shown twice.
      const gap = offset[callers[0]] - offset[from[branch]]
      if (binary[callers[0]] === binary[from[branch]] && gap > 0 && gap <= CALL_BYTES) callers.shift()
      path.push(to[branch], from[branch])
      dropRepeat(path)
    }
    return [samples.location![row], ...path, ...callers]
      .filter((location) => location >= 0)
      .reduceRight((caller, location) => table.intern(caller, location), NO_STACK)
  })
  const { parent, frame: location } = table.columns()
  return { ...profile, locations, chains: { parent, location }, samples: { ...samples, chain } }
}

/** Shows a loop only once: if the path ends with the same branches twice in a row, the repeat is removed. */
function dropRepeat(path: number[]): void {
  for (let length = 2; 2 * length <= path.length; length += 2) {
    const start = path.length - length
    if (path.slice(start).every((location, at) => location === path[start - length + at])) {
      path.length = start
      return
    }
  }
}
