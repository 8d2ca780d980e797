// Finds the functions that allocated leaked objects, and the object that retains them.
import type { Session } from 'node:inspector'
import { setImmediate as realImmediate } from 'node:timers'
import { getHeapSnapshot, getHeapStatistics } from 'node:v8'
import { holderIn, lastIdOf, type HeapSnapshot } from '../../../formats/v8/heap-snapshot.js'
import type { Origins } from '../../../model/memory.js'
import type { HeapNode, HeapProfile } from '../../../model/v8.js'
import { inlineMaps } from '../../../record/samplers/inline-maps.cjs'
import { ask } from '../ask.js'
import { collectGarbage } from '../../calls/heap.js'

// This reference is taken early, because a test may fake timers.
const setImmediate = realImmediate

/**
 * Bytes between samples. A whole run is sampled more coarsely, because it cannot be cut short and any detected leak
 * is megabytes large.
 */
const INTERVAL = { calls: 512, run: 16_384 }
/** The snapshot of a larger heap may not fit in a string, or in what is left of the heap. */
const LARGEST_HEAP = { bytes: 200 * 2 ** 20, share: 0.1 }

/** Traces allocations until the returned function is called. */
export function traceOrigins(scope: keyof typeof INTERVAL): () => Origins {
  const session = new (process.getBuiltinModule('node:inspector').Session)()
  session.connect()
  let hasLoopTurned = false
  setImmediate(() => (hasLoopTurned = true)).unref()
  const lastId = lastIdNow()
  ask(session, 'HeapProfiler.startSampling', { samplingInterval: INTERVAL[scope] })
  return () => {
    try {
      collectGarbage()
      // A Buffer keeps the stacks outside the heap, so that they are not among the snapshot's new objects.
      const stacks = Buffer.from(JSON.stringify(sampledStacks(session)))
      const snapshot = lastId === undefined ? undefined : takeSnapshot()
      return {
        stacks: JSON.parse(stacks.toString()) as Origins['stacks'],
        holder: snapshot && holderIn(snapshot, lastId!),
        hasLoopTurned,
        maps: inlineMaps(),
      }
    } finally {
      session.disconnect()
    }
  }
}

function sampledStacks(session: Session): Origins['stacks'] {
  return stacksIn(ask<{ profile: HeapProfile }>(session, 'HeapProfiler.stopSampling').profile.head, [])
}

function lastIdNow(): number | undefined {
  const snapshot = takeSnapshot()
  return snapshot && lastIdOf(snapshot)
}

/** Uses node:v8, because from Node 22 on the inspector's snapshot waits for the event loop. */
function takeSnapshot(): HeapSnapshot | undefined {
  const { used_heap_size: used, heap_size_limit: limit } = getHeapStatistics()
  if (used > Math.min(LARGEST_HEAP.bytes, LARGEST_HEAP.share * limit)) return undefined
  const stream = getHeapSnapshot()
  const chunks: Buffer[] = []
  for (let chunk; (chunk = stream.read() as Buffer | null);) chunks.push(chunk)
  stream.destroy()
  return JSON.parse(Buffer.concat(chunks.splice(0)).toString()) as HeapSnapshot
}

function stacksIn(
  { callFrame, selfSize, children }: HeapNode,
  outer: Origins['stacks'][0]['frames'],
): Origins['stacks'] {
  const { functionName: name, url, lineNumber, columnNumber } = callFrame
  const frames: typeof outer = url
    ? [{ name, start: [url, lineNumber + 1, columnNumber + 1] }, ...outer]
    : outer
  return [
    ...(selfSize > 0 ? [{ frames, bytes: selfSize }] : []),
    ...children.flatMap((child) => stacksIn(child, frames)),
  ]
}
