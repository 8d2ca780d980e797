// A wait in the event loop has no stack. It is charged to the stack that began what the loop wakes up for.
import { createHook, executionAsyncResource } from 'node:async_hooks'
import { MILLISECOND } from '../../io/clock.js'
import type { Position, Wait } from '../../model/protocol.js'
import { callSites } from './call-sites.js'

const NEVER_WAITS = new Set(['PROMISE', 'TickObject', 'Microtask', 'Immediate'])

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
  // The first is the hook.
  return callSites(stackHere)
    .slice(1)
    .flatMap((site): Wait['stack'] => {
      const url = site.getFileName()
      if (!url || url.startsWith('node:')) return []
      const start: Position = [url, site.getEnclosingLineNumber() ?? 0, site.getEnclosingColumnNumber() ?? 0]
      return [
        {
          name: site.getFunctionName() ?? '',
          start,
          at: [url, site.getLineNumber() ?? 0, site.getColumnNumber() ?? 0],
        },
      ]
    })
}
