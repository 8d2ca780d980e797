import type { CpuProfile, HeapProfile } from './v8.js' with {
  'resolution-mode': 'import',
}

export interface Settings {
  kind: 'time' | 'heap'
  /** Microseconds or bytes between samples. */
  interval: number
}

/** What V8 recorded on one thread between two restarts of its profiler. JSON-safe. */
export interface Segment {
  pid: number
  /** Node's `threadId`: 0 for the main thread. */
  threadId: number
  time?: CpuProfile
  heap?: HeapProfile
  /** The nanoseconds to add to V8's clock to get `process.hrtime`. */
  clockOffset: number
  /** The part of the profile that is not the profiler starting and stopping, on `process.hrtime`. */
  from?: number
  to?: number
  /** Nanoseconds of the thread's CPU time, or of the process's where the system has no figure for threads. */
  cpuTime?: number
  /** Source maps that exist only in the thread's memory, by the script's URL. */
  maps?: Record<string, object>
}

/** Gets `undefined` for a segment that a thread failed to hand over. */
export type Sink = (segment: Segment | undefined) => void

export function urlsOf({ time, heap }: Segment): Set<string> {
  const urls = new Set(time?.nodes.map((node) => node.callFrame.url))
  const queue = heap ? [heap.head] : []
  for (const node of queue) {
    urls.add(node.callFrame.url)
    for (const child of node.children) queue.push(child)
  }
  return urls
}
