import { createRequire } from 'node:module'
import { isMainThread } from 'node:worker_threads'

/**
 * Has every worker thread, present or future, report its code to the spool, until the returned function
 * is called. Only the inspector can run something in a worker that did not ask for it.
 */
export function nameWorkers(library: string, spool: string): () => void {
  if (!isMainThread || !process.features.inspector) return () => {}
  const { Session } = createRequire(import.meta.url)('node:inspector') as typeof import('node:inspector')
  const expression = `((addon) => {
    process.dlopen(addon, ${JSON.stringify(library)})
    addon.exports.join(${JSON.stringify(spool)})
  })({ exports: {} })`
  const message = JSON.stringify({ id: 1, method: 'Runtime.evaluate', params: { expression, silent: true } })
  const session = new Session()
  const attached = new Set<string>()
  const detach = (sessionId: string): void => {
    if (attached.delete(sessionId)) session.post('NodeWorker.detach', { sessionId }, () => {})
  }
  session.connect()
  session.on('NodeWorker.attachedToWorker', ({ params: { sessionId } }) => {
    attached.add(sessionId)
    session.post('NodeWorker.sendMessageToWorker', { sessionId, message }, () => {})
  })
  session.post('NodeWorker.enable', { waitForDebuggerOnStart: false }, () => {})
  return () => {
    attached.forEach(detach)
    session.post('NodeWorker.disable', {}, () => {})
    session.disconnect()
  }
}
