import type { JsonReader } from '../json/read.js'

/** Chrome's Trace Event Format. Its events went into `trace` one at a time while the file was parsed. */
export const chromeTraceReader: JsonReader = {
  recognises: (top) => 'traceEvents' in top || 'stackFrames' in top,
  read: ({ top, cutOff, trace }) => trace.build(top, cutOff),
}
