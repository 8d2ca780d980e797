// The host for a program that times itself with `console.time`, or with `performance.mark` and `performance.measure`.
import { isAbsolute } from 'node:path'
import { performance } from 'node:perf_hooks'
import { MILLISECOND, now } from '../../io/clock.js'
import { packageOf } from '../../profile/origin.js'
import { joinTimings, timingOf, type Timing } from '../calls/caller.js'
import { threadTimes, type ThreadTimes } from '../calls/thread-clock.js'
import { callSites } from '../probes/call-sites.js'
import { pathOf } from '../probes/reach/log.js'
import type { Recorder } from '../recorder.js'

type Moment = [times: ThreadTimes, time: number]

/** A program with more names than this is putting data in them, such as request ids. */
const MOST_NAMES = 1000

const moment = (): Moment => [threadTimes(), now()]

/** Reports each timer name with the total cost of its uses. Timers that a package sets are ignored. */
export function catchTimers(recorder: Recorder): void {
  const uses = new Map<string, { harness: string; timings: Timing[] }>()
  const [timers, marks] = [new Map<string, Moment>(), new Map<number, Moment>()]
  function note(name: string, harness: string, timing: Timing): void {
    if (uses.size === 0) process.once('exit', reportAll)
    if (!uses.has(name) && uses.size < MOST_NAMES) uses.set(name, { harness, timings: [] })
    uses.get(name)?.timings.push(timing)
  }
  function reportAll(): void {
    for (const [name, { harness, timings }] of uses)
      recorder.timer(name, harness).finishTimer(joinTimings(timings))
  }
  const between = ([before, start]: Moment, [after, end]: Moment): Timing =>
    timingOf([start, end], 1, before, after)

  watch(console, 'time', ([label = 'default']) => timers.has(`${label}`) || timers.set(`${label}`, moment()))
  watch(console, 'timeEnd', ([label = 'default'], _, ended) => {
    const began = timers.get(`${label}`)
    timers.delete(`${label}`)
    if (began) note(`${label}`, 'console.time', between(began, ended))
  })
  const shared = Object.getPrototypeOf(performance) as object
  watch(shared, 'mark', (_, mark, at) => {
    if (marks.size >= MOST_NAMES) marks.delete(marks.keys().next().value!)
    marks.set((mark as PerformanceEntry).startTime, at)
  })
  watch(shared, 'measure', (_, measure, at) => {
    const { name, startTime, duration } = measure as PerformanceEntry
    const start = now() - (performance.now() - startTime) * MILLISECOND
    const end = start + duration * MILLISECOND
    const nearest = (time: number): Moment | undefined =>
      [at, ...marks.values()].findLast(([, other]) => Math.abs(other - time) < MILLISECOND / 2)
    const [began, ended] = [marks.get(startTime), nearest(end)]
    // If the measure does not start and end at a known moment, only its wall time is known.
    const byWall = { calls: 1, cpu: 0, active: end - start, spans: [[start, end]] } satisfies Timing
    note(name, 'performance.measure', began && ended ? between(began, ended) : byWall)
  })
}

/** Calls `note` after each call from the project's own code, with the result and the moment just before the call. */
function watch(
  owner: object,
  key: string,
  note: (args: unknown[], result: unknown, at: Moment) => void,
): void {
  const real = Reflect.get(owner, key) as Function
  function apply(target: Function, self: unknown, args: unknown[]): unknown {
    const path = pathOf(callSites(apply, 1)[0]?.getFileName() ?? '')
    const at = isAbsolute(path) && !packageOf(path.replaceAll('\\', '/')) ? moment() : undefined
    const result: unknown = Reflect.apply(target, self, args)
    if (at) note(args, result, at)
    return result
  }
  Reflect.set(owner, key, new Proxy(real, { apply }))
}
