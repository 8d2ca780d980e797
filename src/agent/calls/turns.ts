import { turnEventLoop } from './thread-clock.js'

let last: Promise<unknown> = Promise.resolve()
let waiting = 0

/**
 * Runs measurements of this thread one at a time, since each would otherwise count the others' work.
 * `measure` is told how many wait behind it, so that those with a common deadline can share the time.
 */
export function inTurn<T>(measure: (behind: number) => Promise<T>): Promise<T> {
  waiting++
  const turn = last.then(turnEventLoop).then(() => measure(--waiting))
  last = turn.catch(() => {})
  return turn
}
