// A wait in the event loop has no stack. It is charged to the stack that began what the loop wakes up for.
import { createHook, executionAsyncResource } from 'node:async_hooks'
import { MILLISECOND } from '../../io/clock.js'
import type { Position, Wait } from '../../model/protocol.js'
import { packageOf } from '../../profile/origin.js'
import { callSites } from './call-sites.js'
import { onExchange } from './exchanges.js'
import { isOwnScript, pathOf } from './reach/log.js'

const NEVER_WAITS = new Set(['PROMISE', 'TickObject', 'Microtask', 'Immediate'])

type Start = Pick<Wait, 'type' | 'stack'>

/**
 * The function that it returns gives the waits since it was last called. A server's connections outlive its requests,
 * so there a wait for an answer is charged to the call that asked.
 */
export function traceWaits(isServer: boolean): () => Wait[] {
  const { nodeTiming } = performance as unknown as { nodeTiming: { idleTime: number } }
  const starts = new WeakMap<object, Start>()
  const waits = new Map<string, Wait>()
  let accounted = nodeTiming.idleTime
  /** A client library writes a tick or a promise after it is called, when the project is no longer on the stack. */
  let caller: Wait['stack'] = []
  function add(start: Start, idle: number, exchanges: number): void {
    const key = JSON.stringify(start)
    const known = waits.get(key)
    waits.set(key, {
      ...start,
      idle: idle + (known?.idle ?? 0),
      exchanges: exchanges + (known?.exchanges ?? 0),
    })
  }
  function noteCaller(): void {
    const stack = stackHere(true)
    if (stack.length > 0) caller = stack
  }
  if (isServer) {
    onExchange((socket) => {
      noteCaller()
      const start = { type: 'TCP', stack: caller }
      const handle = Reflect.get(socket, '_handle') as { _parent?: object } | null
      for (const resource of [handle, handle?.['_parent']]) if (resource) starts.set(resource, start)
      add(start, 0, 1)
    })
  }
  createHook({
    init(_id, type, _trigger, resource) {
      if (isServer) noteCaller()
      if (NEVER_WAITS.has(type) || (isServer && type === 'HTTPINCOMINGMESSAGE')) return
      const stack = stackHere(false)
      // Node does some jobs in several steps, and only the first has the program on its stack.
      const start = stack.length > 0 ? { type, stack } : starts.get(executionAsyncResource())
      if (start) starts.set(resource, start)
    },
    before() {
      const start = starts.get(executionAsyncResource())
      // A server also waits for its next request.
      const idle = start || isServer ? (nodeTiming.idleTime - accounted) * MILLISECOND : 0
      if (idle <= 0) return
      accounted += idle / MILLISECOND
      if (start) add(start, idle, 0)
    },
  }).enable()
  return () => {
    const taken = [...waits.values()]
    waits.clear()
    accounted = nodeTiming.idleTime
    return taken
  }
}

/** With `isCalling`, it is empty unless the project's code is running: not just awaiting what is. */
function stackHere(isCalling: boolean): Wait['stack'] {
  const sites = callSites(stackHere)
  const isProject = (site: NodeJS.CallSite): boolean => {
    const url = site.getFileName() ?? 'node:'
    return !url.startsWith('node:') && !packageOf(url) && !isOwnScript(pathOf(url))
  }
  if (isCalling && !sites.some((site) => isProject(site) && !site.isAsync())) return []
  return sites.flatMap((site): Wait['stack'] => {
    const url = site.getFileName()
    if (!url || url.startsWith('node:') || isOwnScript(pathOf(url))) return []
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
