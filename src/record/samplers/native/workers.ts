import { createRequire } from 'node:module'
import { isMainThread } from 'node:worker_threads'
import { addonModule } from './files.js'

/**
 * Makes every current and future worker thread report its code to the spool, until the returned function is
 * called. It uses the inspector, which is the only way to run code in a worker without its cooperation.
 */
export function nameWorkers(library: string, spool: string): () => void {
  if (!isMainThread || !process.features.inspector) return () => {}
  const { Session } = createRequire(import.meta.url)('node:inspector') as typeof import('node:inspector')
  const expression = `((addon) => {
    process.dlopen(addon, ${JSON.stringify(addonModule().entryOf(library))})
    addon.exports.joinSoon(${JSON.stringify(spool)})
  })({ exports: {} })`
  const session = new Session()
  /** The workers that have not answered yet. */
  const asked = new Set<string>()
  let wanted = true
  let closed = false

  const send = (sessionId: string, method: string, params: object): void => {
    const message = JSON.stringify({ id: 1, method, params })
    session.post('NodeWorker.sendMessageToWorker', { sessionId, message }, () => {})
  }
  const closeIfDone = (): void => {
    if (wanted || asked.size > 0 || closed) return
    closed = true
    session.post('NodeWorker.disable', {}, () => {})
    session.disconnect()
  }

  session.connect()
  session.on('NodeWorker.attachedToWorker', ({ params: { sessionId } }) => {
    if (!wanted) return session.post('NodeWorker.detach', { sessionId }, () => {})
    asked.add(sessionId)
    send(sessionId, 'Runtime.evaluate', { expression, silent: true })
  })
  // V8 drops a terminate() that arrives during an evaluation, and the worker would then never end. So the
  // evaluation only schedules the work, and a dropped terminate() is sent again.
  session.on('NodeWorker.receivedMessageFromWorker', ({ params: { sessionId, message } }) => {
    if (message.includes('Execution was terminated')) return send(sessionId, 'Runtime.terminateExecution', {})
    session.post('NodeWorker.detach', { sessionId }, () => {})
    if (asked.delete(sessionId)) queueMicrotask(closeIfDone)
  })
  session.on('NodeWorker.detachedFromWorker', ({ params: { sessionId } }) => {
    if (asked.delete(sessionId)) queueMicrotask(closeIfDone)
  })
  session.post('NodeWorker.enable', { waitForDebuggerOnStart: false }, () => {})
  return () => {
    wanted = false
    closeIfDone()
  }
}
