import { attrOf, EventType, type Attr } from './attr.js'

/** perf's event names, indexed by type and then by config. A slash separates alternative spellings. */
const SYMBOLIC = [
  'cycles/cpu-cycles instructions cache-references cache-misses branches/branch-instructions branch-misses ' +
    'bus-cycles stalled-cycles-frontend/idle-cycles-frontend stalled-cycles-backend/idle-cycles-backend ref-cycles',
  'cpu-clock/cpu task-clock page-faults/faults context-switches/cs cpu-migrations/migrations minor-faults ' +
    'major-faults alignment-faults emulation-faults dummy',
].map((names) => names.split(' ').map((spellings) => spellings.split('/')))

const CACHES = ['L1-dcache', 'L1-icache', 'LLC', 'dTLB', 'iTLB', 'branch', 'node']
const CACHE_OPERATIONS = ['load', 'store', 'prefetch']

export const SOFTWARE_EVENTS: string[] = SYMBOLIC[EventType.software].map(([name]) => name)

/** A hardware, software, cache or raw event, by the name that perf gives it. */
export function namedEvent(name: string): Attr | undefined {
  for (const [type, events] of SYMBOLIC.entries()) {
    const config = events.findIndex((spellings) => spellings.includes(name))
    if (config >= 0) return attrOf(type, config)
  }
  if (/^r[\da-f]{1,16}$/i.test(name)) return attrOf(EventType.raw, BigInt(`0x${name.slice(1)}`))
  const [, cache = '', operation, result] = /^(.+)-(load|store|prefetch)(e?s|-misses)$/.exec(name) ?? []
  const level = CACHES.findIndex((known) => known.toLowerCase() === cache.toLowerCase())
  if (level < 0) return undefined
  return attrOf(
    EventType.cache,
    level | (CACHE_OPERATIONS.indexOf(operation) << 8) | (result === '-misses' ? 1 << 16 : 0),
  )
}
