// Time spent idle in the event loop has no stack. This probe charges it to the stack that started the operation that
// wakes the loop.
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
 * Returns a function that takes the waits since its previous call. A server's connections outlive its requests, so in
 * a server the wait for a reply is charged to the call that sent the query.
 */
export function traceWaits(isServer: boolean): () => Wait[] {
  const { nodeTiming } = performance as unknown as { nodeTiming: { idleTime: number } }
  const starts = new WeakMap<object, Start>()
  const waits = new Map<string, Wait>()
  let accounted = nodeTiming.idleTime
  /**
   * The project's latest stack. A client library writes to its socket a tick or a promise later, when the project is
   * off the stack.
   */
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

/**
 * The current stack. With `isCalling`, it is empty unless the project's code is on it as a direct caller, rather than
 * through `await`.
 */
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
