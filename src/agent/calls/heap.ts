import { getHeapSpaceStatistics, setFlagsFromString } from 'node:v8'
import { runInNewContext } from 'node:vm'

/** The length of an array that still fits in the young generation. Each slot takes 8 bytes. */
const SLOTS = 4096

let touched = 0
/** Storing the garbage here keeps the optimiser from removing its allocation. */
const sink: unknown[] = []

let collect: (() => void) | undefined

/**
 * Puts the heaps of both sides in the same state. Otherwise earlier garbage may be collected while one side is timed
 * and not the other, which causes most outliers.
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
 * Fills both halves of the young generation with garbage, if it has grown. In a virtual machine, the first write to a
 * page can cost more than a benchmark's call, and only one side might pay that while it is timed.
 */
function touchYoungGeneration(): void {
  const young = getHeapSpaceStatistics().find(({ space_name: name }) => name === 'new_space')
  const half = young ? young.space_used_size + young.space_available_size : 0
  if (half <= 1.5 * touched) return
  touched = half
  for (let bytes = 0; bytes < 2 * half; bytes += 8 * SLOTS) sink[0] = Array<unknown>(SLOTS)
  sink[0] = undefined
}
