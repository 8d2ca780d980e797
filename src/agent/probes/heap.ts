import { createRequire } from 'node:module'
import type { Segment, Settings } from '../../model/segment.cjs'

/** Samples this thread's allocations until `stop`. `hub` is the path of the module that does so. */
export function sampleHeap(hub: string, settings: Settings): { segments: Segment[]; stop(): void } {
  const { hubFor } = createRequire(hub)(hub) as typeof import('../../record/samplers/v8/hub.cjs')
  const shared = hubFor(settings)
  const segments: Segment[] = []
  const sink = (segment: Segment | undefined): unknown => segment && segments.push(segment)
  shared.add(sink, false)
  return { segments, stop: () => void shared.remove(sink) }
}
