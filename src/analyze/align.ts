import type { Frame } from '../profile/model.js'
import { matchFunctions } from './match.js'

interface Alignment {
  /** Every distinct function, as named in the last list that has it. Those of the first list keep their indexes. */
  functions: Frame[]
  /** For each list, where each of its frames is in `functions`. */
  indexes: Int32Array[]
}

/** Merges the function lists of several profiles. As in perf, each list is matched against the first. */
export function alignFunctions([base, ...others]: Frame[][]): Alignment {
  const functions = [...base]
  const indexes: Int32Array[] = [Int32Array.from(base.keys())]
  for (const frames of others) {
    const index = matchFunctions(base, frames)
    const unmatched = [...frames.keys()].filter((frame) => index[frame] < 0)
    const earlier = matchFunctions(
      functions.slice(base.length),
      unmatched.map((frame) => frames[frame]),
    )
    unmatched.forEach((frame, at) => {
      index[frame] = earlier[at] < 0 ? functions.push(frames[frame]) - 1 : base.length + earlier[at]
    })
    frames.forEach((frame, at) => (functions[index[at]] = frame))
    indexes.push(index)
  }
  return { functions, indexes }
}
