// How much memory is in use, and how much has been asked for.
import { GCProfiler, getHeapSpaceStatistics, getHeapStatistics, setFlagsFromString } from 'node:v8'
import { collectGarbage } from '../../calls/heap.js'

/** What survives a collection, with Buffers and other memory outside V8's heap. */
export function liveBytes(): number {
  // V8 would drop the bytecode of idle functions after a few collections, and that would hide growth.
  setFlagsFromString('--no-flush-bytecode')
  collectGarbage()
  // Dead Buffers are freed in the background, and what only dead code held goes a collection later.
  collectGarbage()
  const { used_heap_size: heap, external_memory: external } = getHeapStatistics()
  const code = getHeapSpaceStatistics().filter(({ space_name: name }) => name.startsWith('code_'))
  return code.reduce((rest, space) => rest - space.space_used_size, heap + external)
}

export interface Allocations {
  total: number
  /** For each collection: the bytes that had been allocated by then, and those that it left. */
  collections: [allocated: number, left: number][]
}

/** Counts from now until the function that it returns is called. */
export function countAllocations(): () => Allocations {
  const profiler = new GCProfiler()
  let level = getHeapStatistics().used_heap_size
  profiler.start()
  return () => {
    const end = getHeapStatistics().used_heap_size
    let total = 0
    const collections = profiler.stop().statistics.map(({ beforeGC, afterGC }): [number, number] => {
      total += Math.max(0, beforeGC.heapStatistics.usedHeapSize - level)
      level = afterGC.heapStatistics.usedHeapSize
      return [total, level + afterGC.heapStatistics.externalMemory]
    })
    return { total: total + Math.max(0, end - level), collections }
  }
}
