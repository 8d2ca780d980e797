import type { Session } from 'node:inspector'

/** A session with its own thread answers at once. */
export function ask<T>(session: Session, method: string, params: object = {}): T {
  let answer: [Error | null, unknown] = [new Error(`V8 did not answer ${method}.`), undefined]
  session.post(method, params, (error, reply) => (answer = [error, reply]))
  if (answer[0]) throw answer[0]
  return answer[1] as T
}
