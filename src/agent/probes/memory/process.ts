// Measures the memory that a whole run retains. A run has no calls to count, so the bytes allocated so far stand for
// its progress.
import { setFlagsFromString } from 'node:v8'
import type { Depth, Level } from '../../../model/memory.js'
import type { Side } from '../../../model/protocol.js'
import { report } from '../../files.js'
import { countAllocations, liveBytes } from './live.js'
import { traceOrigins } from './origins.js'

export function watchMemory(side: Side, depth: Depth): void {
  const finishTrace = depth === 'traced' ? traceOrigins('run') : undefined
  // A busy program may never let a timer run. With this flag each of its own collections is a full one, and shows the
  // live bytes.
  if (depth === 'long') setFlagsFromString('--gc-global')
  const stopCounting = countAllocations()
  process.on('exit', () => {
    const { total, collections } = stopCounting()
    const earlier = depth === 'long' ? collections.map(([bytes, left]): Level => [bytes / total, left]) : []
    const levels: Level[] = [...earlier.filter(([progress]) => progress < 1), [1, liveBytes()]]
    report(side, { type: 'memory', memory: { levels, allocated: total, origins: finishTrace?.() } })
  })
}
