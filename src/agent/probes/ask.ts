import type { Session } from 'node:inspector'

/**
 * Sends an inspector command and returns its reply. A session that is connected to its own thread replies
 * synchronously.
 */
export function ask<T>(session: Session, method: string, params: object = {}): T {
  let answer: [Error | null, unknown] = [new Error(`V8 did not answer ${method}.`), undefined]
  session.post(method, params, (error, reply) => (answer = [error, reply]))
  if (answer[0]) throw answer[0]
  return answer[1] as T
}
