// Sends the requests of one case to the two servers of a pair.
import { MILLISECOND, now } from '../../io/clock.js'
import type { Depth, Memory } from '../../model/memory.js'
import { onBoth, onEach, SIDES, type Pair } from '../../model/pair.js'
import type { Span } from '../../model/protocol.js'
import { median, sum } from '../../verdict/summary.js'
import type { Request } from './requests.js'
import type { Server } from './server.js'

/** The nanoseconds of one side's turn. Turns are short, so that both sides see the same machine conditions. */
const TURN = 4 * MILLISECOND
/** A 99th percentile needs a hundred requests. The timed window is extended up to `longest` to get them. */
const FULL = { requests: 100, longest: 1000 * MILLISECOND }
const COUNTED_REQUESTS = 15

export interface Load {
  /** When each request was under way. */
  spans: Span[]
  /** The CPU nanoseconds of all the server's Node processes. Undefined if it has none. */
  cpu?: number
}

/** Sends both sides the same number of requests, in turns of A B B A, for about `time` nanoseconds each. */
export async function sendInTurns(
  servers: Pair<Server>,
  request: Request,
  concurrency: number,
  time: number,
  isCounted: boolean,
): Promise<Pair<Load>> {
  const before = await onEach((side) => servers[side].agents.tell('cpu'))
  const spans = onBoth((): Span[] => [])
  const spent = { base: 0, head: 0 }
  const isOver = (): boolean =>
    Math.max(spent.base, spent.head) >= (isCounted && spans.head.length < FULL.requests ? FULL.longest : time)
  // The side that goes first has colder caches, so it is chosen at random.
  for (
    let turn = Math.round(Math.random()), count = concurrency;
    spans.head.length === 0 || !isOver();
    turn++
  ) {
    for (const side of turn % 2 ? SIDES : SIDES.toReversed()) {
      const began = now()
      spans[side].push(...(await servers[side].send(request, count)))
      spent[side] += now() - began
    }
    const fitting = (TURN * spans.head.length) / Math.max(spent.base, spent.head) / concurrency
    count = concurrency * Math.max(concurrency > 1 ? 4 : 1, Math.round(fitting))
  }
  return onEach(async (side) => {
    const used = [...(await servers[side].agents.tell('cpu'))].map(
      ([agent, cpu]) => cpu - (before[side].get(agent) ?? 0),
    )
    return { spans: spans[side], cpu: used.length > 0 ? sum(used) : undefined }
  })
}

/** The median round trips of a request. The median ignores a pool that occasionally opens another connection. */
export async function roundTripsOf(
  server: Server,
  request: Request,
  most: number,
): Promise<number | undefined> {
  if ((await server.agents.tell('exchanges')).size === 0) return undefined
  const counts: number[] = []
  // The number of requests is odd, so that the median is a whole number.
  while (counts.length < Math.min(COUNTED_REQUESTS, most | 1)) {
    await server.send(request, 1, 1)
    counts.push(sum([...(await server.agents.tell('exchanges')).values()]))
  }
  return median(counts)
}

/** The memory of the process that grew most, with the bytes that all processes allocated. */
export async function memoryOf(
  server: Server,
  request: Request,
  depth: Depth,
  lap: number,
): Promise<Memory | undefined> {
  const found: Memory[] = []
  let answers = await server.agents.tell('memory', depth, lap)
  while (answers.size > 0) {
    const asking = [...answers].filter(([, answer]) => typeof answer === 'number')
    found.push(...[...answers.values()].filter((answer) => typeof answer === 'object'))
    await server.send(request, Math.max(0, ...asking.map(([, count]) => count as number)))
    answers = await server.agents.tellSome(
      asking.map(([agent]) => agent),
      'lap',
    )
  }
  const growthOf = ({ levels }: Memory): number => levels.at(-1)![1] - levels[0][1]
  const [most] = found.toSorted((a, b) => growthOf(b) - growthOf(a))
  return most && { ...most, allocated: sum(found.map(({ allocated }) => allocated)) }
}
