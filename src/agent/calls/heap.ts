import { getHeapSpaceStatistics, setFlagsFromString } from 'node:v8'
import { runInNewContext } from 'node:vm'

/** Small enough for the young generation, in slots of 8 bytes. */
const SLOTS = 4096

let touched = 0
/** Keeps the optimiser from leaving the garbage out. */
const sink: unknown[] = []

let collect: (() => void) | undefined

/**
 * Gives both sides the same start. What earlier code left behind would otherwise be collected in one side's window
 * and not in the other's, which is most of what makes a pair an outlier.
 */
export function evenHeap(): void {
  collectGarbage()
  touchYoungGeneration()
}

export function collectGarbage(): void {
  ;(collect ??= collector())()
}

/** The flag gives `gc` to new contexts only, so the program does not see it. */
function collector(): () => void {
  const given = runInNewContext('globalThis.gc') as (() => void) | undefined
  if (given) return given
  setFlagsFromString('--expose-gc')
  const made = runInNewContext('globalThis.gc') as (() => void) | undefined
  setFlagsFromString('--no-expose-gc')
  // Another thread may have set the flag back in between.
  return made ?? (() => {})
}

/**
 * Fills both halves of the young generation with garbage, if it has grown. The first touch of a page can cost
 * a virtual machine more than a benchmark's call, and would otherwise fall on whichever side got there first.
 */
function touchYoungGeneration(): void {
  const young = getHeapSpaceStatistics().find(({ space_name: name }) => name === 'new_space')
  const half = young ? young.space_used_size + young.space_available_size : 0
  if (half <= 1.5 * touched) return
  touched = half
  for (let bytes = 0; bytes < 2 * half; bytes += 8 * SLOTS) sink[0] = Array<unknown>(SLOTS)
  sink[0] = undefined
}
