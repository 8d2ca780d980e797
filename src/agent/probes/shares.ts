// Finds the functions in which each test spends its time. One profile covers all the tests, because V8's profiler is
// slow to start.
import type { Profiler, Session } from 'node:inspector'
import { createRequire } from 'node:module'
import { isAbsolute } from 'node:path'
import { now } from '../../io/clock.js'
import type { Position, Side, Span } from '../../model/protocol.js'
import { isTestRunner, packageOf } from '../../profile/origin.js'
import { report } from '../files.js'
import type { Runs } from '../hosts/tests/turn.js'
import type { Slot } from '../slot.js'
import { isOwnScript, pathOf } from './reach/log.js'

/** The sampling interval in microseconds. A test of one millisecond gets about ten samples in each run. */
const INTERVAL = 100
/** If the profile's end is more nanoseconds than this from the time of stopping, V8 uses a different clock. */
const SAME_CLOCK = 1e9

let shared: Shares | undefined

export function sharesOfTests(side: Side): Shares {
  return (shared ??= new Shares(side))
}

class Shares {
  readonly #side: Side
  #session: Session | undefined
  #tests: { number: number; spans: Span[]; least: number }[] = []

  constructor(side: Side) {
    this.#side = side
  }

  /** Repeats a test for `window` nanoseconds, if it may be repeated. */
  runsOf(slot: Slot, window: number): Runs {
    this.#session ??= startProfiler()
    const test = { number: slot.number!, spans: [] as Span[], least: Infinity }
    this.#tests.push(test)
    const end = now() + window
    return {
      isByWallClock: true,
      next({ spans, active }) {
        test.spans.push(...spans)
        test.least = Math.min(test.least, active)
        return now() < end
      },
    }
  }

  report(): void {
    if (!this.#session) return
    let profile!: Profiler.Profile
    const stopped = now()
    this.#session.post('Profiler.stop', (_, reply) => (profile = reply.profile))
    this.#session.disconnect()
    this.#session = undefined
    const offset = stopped - profile.endTime * 1000
    let time = profile.startTime * 1000 + (Math.abs(offset) < SAME_CLOCK ? 0 : offset)
    const samples = profile.samples!.map((node, at) => ({
      node,
      time: (time += profile.timeDeltas![at] * 1000),
    }))
    const placesOf = placesIn(profile)
    let at = 0
    for (const { number, spans, least } of this.#tests.splice(0)) {
      const counts = new Map<Position[], number>()
      for (const [start, end] of spans) {
        for (; at < samples.length && samples[at].time <= end; at++) {
          const places = samples[at].time >= start ? placesOf(samples[at].node) : undefined
          if (places) counts.set(places, (counts.get(places) ?? 0) + 1)
        }
      }
      if (spans.length > 0) report(this.#side, { type: 'shares', number, time: least, stacks: [...counts] })
    }
  }
}

function startProfiler(): Session {
  const inspector = createRequire(import.meta.url)('node:inspector') as typeof import('node:inspector')
  const session = new inspector.Session()
  session.connect()
  session.post('Profiler.enable')
  session.post('Profiler.setSamplingInterval', { interval: INTERVAL })
  session.post('Profiler.start')
  return session
}

/** Returns a function that lists the project's functions and the packages on a profile node's stack, each once. */
function placesIn({ nodes }: Profiler.Profile): (id: number) => Position[] {
  const byId = new Map(nodes.map((node) => [node.id, node]))
  const places = new Map<number, Position[]>([[nodes[0].id, []]])
  for (const [id, outer] of places) {
    for (const child of byId.get(id)!.children ?? []) {
      const place = placeOf(byId.get(child)!)
      const isNew = place && !outer.some((other) => other.every((part, at) => part === place[at]))
      places.set(child, isNew ? [...outer, place] : outer)
    }
  }
  return (id) => places.get(id) ?? []
}

function placeOf({
  callFrame: { url, lineNumber, columnNumber },
}: Profiler.ProfileNode): Position | undefined {
  const path = pathOf(url).replaceAll('\\', '/')
  if (!isAbsolute(path) || isOwnScript(pathOf(url)) || isTestRunner({ dso: path })) return undefined
  const library = packageOf(path)
  return library ? [library, 0, 0] : [path, lineNumber + 1, columnNumber + 1]
}
