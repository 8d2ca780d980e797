// A wait in the event loop has no stack. It is charged to the stack that began what the loop wakes up for.
import { createHook, executionAsyncResource } from 'node:async_hooks'
import { MILLISECOND } from '../../io/clock.js'
import type { Wait } from '../../model/protocol.js'

const NEVER_WAITS = new Set(['PROMISE', 'TickObject', 'Microtask', 'Immediate'])
const DEPTH = 30

type Start = Omit<Wait, 'idle'>

/** The function that it returns gives the waits since it was last called. */
export function traceWaits(): () => Wait[] {
  const { nodeTiming } = performance as unknown as { nodeTiming: { idleTime: number } }
  const starts = new WeakMap<object, Start>()
  const waits = new Map<string, Wait>()
  let accounted = nodeTiming.idleTime
  createHook({
    init(_id, type, _trigger, resource) {
      if (NEVER_WAITS.has(type)) return
      const stack = stackHere()
      // Node does some jobs in several steps, and only the first has the program on its stack.
      const start = stack.length > 0 ? { type, stack } : starts.get(executionAsyncResource())
      if (start) starts.set(resource, start)
    },
    before() {
      const start = starts.get(executionAsyncResource())
      const idle = start ? (nodeTiming.idleTime - accounted) * MILLISECOND : 0
      if (!start || idle <= 0) return
      accounted += idle / MILLISECOND
      const key = JSON.stringify(start)
      waits.set(key, { ...start, idle: idle + (waits.get(key)?.idle ?? 0) })
    },
  }).enable()
  return () => {
    const taken = [...waits.values()]
    waits.clear()
    accounted = nodeTiming.idleTime
    return taken
  }
}

function stackHere(): Wait['stack'] {
  const { prepareStackTrace, stackTraceLimit } = Error
  const holder: { stack?: NodeJS.CallSite[] } = {}
  try {
    Error.stackTraceLimit = DEPTH
    Error.prepareStackTrace = (_, sites) => sites
    Error.captureStackTrace(holder, stackHere)
    // The first is the hook.
    return holder.stack!.slice(1).flatMap((site): Wait['stack'] => {
      const url = site.getFileName()
      if (!url || url.startsWith('node:')) return []
      return [
        {
          name: site.getFunctionName() ?? '',
          start: [url, site.getEnclosingLineNumber() ?? 0, site.getEnclosingColumnNumber() ?? 0],
          at: [url, site.getLineNumber() ?? 0, site.getColumnNumber() ?? 0],
        },
      ]
    })
  } catch {
    // An error in a hook would end the program. Its intrinsics may be frozen.
    return []
  } finally {
    Reflect.set(Error, 'prepareStackTrace', prepareStackTrace)
    Reflect.set(Error, 'stackTraceLimit', stackTraceLimit)
  }
}
