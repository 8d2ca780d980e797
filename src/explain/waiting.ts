import type { Pair } from '../model/pair.js'
import { sum } from '../verdict/summary.js'
import type { Waited } from './inspection.js'

interface NewWait extends Waited {
  /** What it waits for, in plain words. */
  what: string
  /**
   * Nanoseconds for each operation. `total` covers all waits of this type on each side, and `added` is the
   * growth.
   */
  total: Pair<number>
  added: number
}

const KINDS: [RegExp, string][] = [
  [/^Timeout$/, 'timers'],
  [/^(FSREQ|FILEHANDLE|DIRHANDLE)/, 'the file system'],
  [/^(GETADDRINFO|GETNAMEINFO|QUERY)/, 'DNS'],
  [/^(TCP|TLS|HTTP|UDP|WRITEWRAP|SHUTDOWN)/, 'the network'],
  [/^(PROCESS|PIPE)/, 'another process'],
  [/^(WORKER|MESSAGEPORT)/, 'another thread'],
  [/^ZLIB/, 'compression'],
  [/REQUEST$/, 'cryptography'],
]

/**
 * The stack whose waiting time, or number of round trips, grew most. Stacks are matched by name, since lines
 * move.
 */
export function newWait(
  { base, head }: Pair<Waited[]>,
  amount: 'idle' | 'exchanges' = 'idle',
): NewWait | undefined {
  const whatOf = ({ type }: Waited): string => KINDS.find(([pattern]) => pattern.test(type))?.[1] ?? type
  const keyOf = (wait: Waited): string =>
    [whatOf(wait), ...wait.stack.map(({ frame }) => frame.symbol)].join('\n')
  const idle = (waits: Waited[], like: Waited, key: (wait: Waited) => string): number =>
    sum(waits.filter((wait) => key(wait) === key(like)).map((wait) => wait[amount]))
  const [best] = head
    .filter(({ stack }) => stack.length > 0)
    .map((wait) => ({ wait, growth: idle(head, wait, keyOf) - idle(base, wait, keyOf) }))
    .sort((a, b) => b.growth - a.growth || b.wait[amount] - a.wait[amount])
  if (!best) return undefined
  const total = { base: idle(base, best.wait, whatOf), head: idle(head, best.wait, whatOf) }
  return {
    ...best.wait,
    what: whatOf(best.wait),
    total,
    added: Math.min(best.growth, total.head - total.base),
  }
}
