import { getHeapSpaceStatistics } from 'node:v8'

/** Small enough for the young generation, in slots of 8 bytes. */
const SLOTS = 4096

let touched = 0
/** Keeps the optimiser from leaving the garbage out. */
const sink: unknown[] = []

/**
 * Fills both halves of the young generation with garbage, if it has grown. The first touch of a page can cost
 * a virtual machine more than a benchmark's call, and would otherwise fall on whichever side got there first.
 */
export function touchYoungGeneration(): void {
  const young = getHeapSpaceStatistics().find(({ space_name: name }) => name === 'new_space')
  const half = young ? young.space_used_size + young.space_available_size : 0
  if (half <= 1.5 * touched) return
  touched = half
  for (let bytes = 0; bytes < 2 * half; bytes += 8 * SLOTS) sink[0] = Array<unknown>(SLOTS)
  sink[0] = undefined
}
