// How much memory is in use, and how much has been allocated.
import { GCProfiler, getHeapCodeStatistics, getHeapStatistics, setFlagsFromString } from 'node:v8'
import { collectGarbage } from '../../calls/heap.js'

/** Collects garbage and frees dead Buffers at once, which V8 would leave to another thread. */
export function collectAll(): void {
  // V8 would drop the bytecode of idle functions after a few collections, and that would hide growth.
  setFlagsFromString('--no-flush-bytecode')
  setFlagsFromString('--no-concurrent-array-buffer-sweeping')
  collectGarbage()
  setFlagsFromString('--concurrent-array-buffer-sweeping')
}

/** The bytes that survive a collection, including Buffers and other external memory, and excluding compiled code. */
export function liveBytes(): number {
  collectAll()
  const { used_heap_size: heap, external_memory: external } = getHeapStatistics()
  const { code_and_metadata_size: code, bytecode_and_metadata_size: bytecode } = getHeapCodeStatistics()
  return heap + external - code - bytecode
}

interface Allocations {
  total: number
  /** For each collection: the bytes that had been allocated by then, and those that it left. */
  collections: [allocated: number, left: number][]
}

/** Counts allocations until the returned function is called. */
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
