import { HotdiffError } from '../errors.js'
import type { Profile } from '../profile/model.js'
import { Fate, functionFilter, isResolved, selectSamples, type FilterOptions } from '../profile/select.js'
import { openLibrary } from '../symbols/library.js'
import { findBinary } from '../symbols/source-lines.js'
import { functionName } from './histogram.js'
import type { RowName } from './join.js'
import { addressText } from './places.js'
import { branchCycles } from './sort-keys.js'

/** A basic block: the straight run of code that ends at one branch. */
export interface Block {
  name: RowName
  /** The mean, rounded down as in perf. */
  cycles: number
}

/**
 * The mean cycles of each block. The key is the block's function and the offset at which it ends, which identifies
 * the same block in another recording.
 */
export function blockCycles(
  profile: Profile,
  options: FilterOptions & { symfs?: string },
): Map<string, Block> {
  const { branches, locations, samples, frames } = profile
  if (!branches?.flags.some(branchCycles) || !locations || !samples.branchCount) {
    throw new HotdiffError(
      'not-recorded',
      'Comparing cycles needs branch stacks with cycle counts. Record with -b on a processor that counts them, such as Intel Skylake or later.',
    )
  }
  const fates = selectSamples(profile, options)
  const sums = new Map<number, { start: number; cycles: number; count: number }>()
  samples.branchCount.forEach((count, row) => {
    const first = samples.firstBranch![row]
    for (let at = first; fates[row] === Fate.shown && at < first + count; at++) {
      const [end, cycles] = [branches.from[at], branchCycles(branches.flags[at])]
      if (cycles === 0) continue
      if (!sums.has(end)) sums.set(end, { start: end, cycles: 0, count: 0 })
      const sum = sums.get(end)!
      sum.cycles += cycles
      sum.count++
      // A block starts at the target of the previous branch. The earliest start that was seen goes into its name.
      const start = at + 1 < first + count ? branches.to[at + 1] : end
      const inFunction = locations.frame[start] === locations.frame[end]
      if (inFunction && locations.offset[start] < locations.offset[sum.start]) sum.start = start
    }
  })
  const [passes, offsetOf] = [functionFilter(options), functionOffsets(profile, options.symfs)]
  const blocks = new Map<string, Block>()
  for (const [end, { start, cycles, count }] of sums) {
    const frame = frames[locations.frame[end]]
    if (!frame || !isResolved(frame) || !passes(frame)) continue
    const name = { ...functionName(frame), keys: { block: `${offsetOf(start)} -> ${offsetOf(end)}` } }
    blocks.set([frame.dso, frame.symbol, offsetOf(end)].join('\0'), {
      name,
      cycles: Math.floor(cycles / count),
    })
  }
  return blocks
}

/**
 * Prints a location relative to its function's start, which survives a rebuild. If the binary is missing, prints
 * the recorded offset.
 */
function functionOffsets(
  { binaries = [], locations }: Profile,
  symfs?: string,
): (location: number) => string {
  const files = binaries.map((binary) => findBinary(binary, symfs))
  return (location) => {
    const [file, offset] = [files[locations!.binary[location]], locations!.offset[location]]
    const symbol = file && openLibrary(file.file)?.find(offset)
    const value = symbol ? file.addressOf(offset) - symbol.start : offset
    return `${symbol ? '+' : ''}${addressText(value)}`
  }
}
