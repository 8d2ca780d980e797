import { sliceProfile } from '../../agent/calls/timing-profiles.js'
import type { Warning } from '../../errors.js'
import { MILLISECOND, now } from '../../io/clock.js'
import type { Case, Probes, Reading, Runner } from '../../model/case.js'
import { onBoth, onEach, SIDES, type Pair, type SideName } from '../../model/pair.js'
import type { Span } from '../../model/protocol.js'
import type { Service } from '../../model/service.js'
import type { Profile } from '../../profile/model.js'
import { traitsOf } from '../../profile/samplers.js'
import { resolveSampling } from '../../record/options.js'
import { chooseSampler } from '../../record/samplers/choose.js'
import { FEWEST_PAIRS } from '../../verdict/constants.js'
import { p99Of } from '../../verdict/measures/requests.js'
import { mean, median } from '../../verdict/summary.js'
import { countsIn, inspectWith } from '../counts.js'
import type { CompareOptions } from '../options.js'
import { rootsOf } from '../process.js'
import { withoutWarningsOfRun } from '../readers/timed-profiles.js'
import type { Pairing } from '../schedules/pairing.js'
import { SideFolder } from '../sides.js'
import { labelOf, type Workload } from '../workload/workload.js'
import { memoryOf, roundTripsOf, sendInTurns, type Load } from './load.js'
import type { Request } from './requests.js'
import { Server } from './server.js'
import { serving } from './serving.js'

/** Nanoseconds for each side of a case. */
const TIMES = { warmUp: 150 * MILLISECOND, window: 150 * MILLISECOND, sampled: 300 * MILLISECOND }
/**
 * Starting the servers is a fixed cost of each pair. After the first few pairs, requests are sent for as long as
 * starting took, up to this many times the usual time.
 */
const MOST_STRETCH = 4
/** Samples a second. A handler is a small part of its request, and a change in it is smaller still. */
const FREQUENCY = 3999
/** Shares of a window's requests: `lap` are sent between two memory readings, and `tail` count as the slowest. */
const SHARES = { lap: 1 / 4, tail: 1 / 100 }

type Served = Load & Pick<Reading, 'memory' | 'spent'> & { roundTrips?: number }

/** Runs a service's requests against pairs of fresh servers, one pair at a time, since sending takes a core too. */
export class ServiceRunner implements Runner {
  readonly method = 'sliced'
  readonly clock = 'wall'
  readonly labels: Pair<string>
  readonly roots: Pair<string>
  readonly hidesInlined: boolean
  /** Each case's request, with the status that it had in the survey. */
  readonly requests: Map<Case, Request> = new Map()
  readonly #workloads: Pair<Workload>
  readonly #service: Service
  readonly #pairing: Pairing
  readonly #options: CompareOptions
  #pairs = 0

  constructor(workloads: Pair<Workload>, service: Service, pairing: Pairing, options: CompareOptions) {
    this.#workloads = workloads
    this.#service = service
    this.#pairing = pairing
    this.#options = options
    this.labels = onBoth((side) => labelOf(workloads[side]))
    this.roots = rootsOf(workloads, options)
    this.hidesInlined = traitsOf(chooseSampler(resolveSampling(options)).name).native
  }

  async pair(cases: Case[], probes: Probes): Promise<Pair<Reading>[]> {
    const { samples, counts, inlining, memory } = probes
    const { frequency = FREQUENCY } = this.#options
    const began = now()
    const folder = new SideFolder()
    const servers = onBoth((side) => new Server(this.#workloads[side], this.#service, this.#options.timeout))
    try {
      const inspect = counts && inspectWith(inlining ?? true, true)
      const assigned = await onEach((side) => servers[side].workloadIn(folder, side, { inspect, memory }))
      const running = this.#pairing.run(assigned, 0, {
        ...(samples && {
          sampling: { ...this.#options, frequency, event: samples },
          inlining,
          callLines: true,
        }),
        timeout: undefined,
        ...(probes.untimed && { schedule: this.#pairing.untimed }),
        mayFail: true,
        onEnd: (side) => servers[side].noteEnd(),
      })
      const [served, [baseRun, headRun]] = await serving(
        [servers.base, servers.head],
        running.then(({ base, head }) => [base, head]),
        async () => {
          const all: Pair<Served>[] = []
          const fitting = (now() - began) / (cases.length * (TIMES.warmUp + TIMES.window))
          const isLate = ++this.#pairs > FEWEST_PAIRS && !samples && !counts && !memory
          const stretch = isLate ? Math.min(MOST_STRETCH, Math.max(1, fitting)) : 1
          for (const [number, each] of cases.entries())
            all.push(await this.#serve(servers, each, number, probes, stretch))
          return all
        },
      )
      const runs = { base: baseRun, head: headRun }
      const spans = served.map(({ base, head }) => ({
        from: Math.min(base.spans[0][0], head.spans[0][0]),
        to: Math.max(base.spans.at(-1)![1], head.spans.at(-1)![1]),
      }))
      const profiles = await onEach((side) => samples && runs[side].profile(undefined, { spans }))
      const counted = await onEach(
        (side) => counts && countsIn(folder.reportsOf(side), folder.logsOf(side), this.roots[side]),
      )
      return served.map((pair, at) =>
        onBoth((side) => ({
          case: cases[at],
          ...this.#readingOf(pair[side], median(latenciesOf(pair.base.spans)), profiles[side]),
          counts: counted[side]?.(at),
        })),
      )
    } finally {
      folder.remove()
    }
  }

  warnings(): Warning[] {
    const { jobs = 1 } = this.#options
    const message = `Pairs ran 1 at a time, not ${jobs}: the requests of two pairs would hold each other up.`
    return [
      ...(jobs > 1 ? [{ code: 'fewer-jobs', message }] : []),
      ...this.#pairing.warnings.filter(({ code }) => code !== 'fewer-jobs'),
    ]
  }

  async #serve(
    servers: Pair<Server>,
    tried: Case,
    number: number,
    { samples, counts, memory }: Probes,
    stretch: number,
  ): Promise<Pair<Served>> {
    const request = this.requests.get(tried)!
    const { concurrency = 1 } = this.#service
    const { warmup } = this.#options
    // Reading the memory level also collects the garbage of the previous case.
    await Promise.all(SIDES.map((side) => servers[side].agents.tell('level')))
    const began = now()
    await sendInTurns(
      servers,
      request,
      concurrency,
      warmup === undefined ? stretch * TIMES.warmUp : warmup * MILLISECOND,
      false,
    )
    for (const side of counts ? SIDES : []) await servers[side].agents.tell('begin', number)
    // Waits can be assigned apart only while one request is under way.
    const load = await sendInTurns(
      servers,
      request,
      counts ? 1 : concurrency,
      samples ? TIMES.sampled : stretch * TIMES.window,
      true,
    )
    const { length } = load.head.spans
    for (const side of counts ? SIDES : []) await servers[side].agents.tell('end', length)
    const spent = (now() - began) / 2
    const look = async (side: SideName): Promise<Served> => ({
      ...load[side],
      spent,
      ...(memory && {
        memory: await memoryOf(servers[side], request, memory, Math.ceil(SHARES.lap * length)),
      }),
      ...(memory === 'brief' && { roundTrips: await roundTripsOf(servers[side], request, length) }),
    })
    // Nothing is timed from here on, so both sides can run at once.
    const [base, head] = await Promise.all([look('base'), look('head')])
    return { base, head }
  }

  /** `usual` is the base's typical latency. */
  #readingOf(
    { spans, cpu, spent, memory, roundTrips }: Served,
    usual: number,
    whole: Profile | undefined,
  ): Omit<Reading, 'case'> {
    const latencies = latenciesOf(spans)
    const [time, each] = [mean(latencies), cpu && cpu / spans.length]
    const slowest = spans
      .toSorted((a, b) => b[1] - b[0] - (a[1] - a[0]))
      .slice(0, Math.ceil(SHARES.tail * spans.length))
    return {
      values: {
        time,
        cpu: each,
        waiting: Math.max(0, time - (each ?? time) * (this.#service.concurrency ?? 1)),
        p99: p99Of(latencies, usual),
        'round-trips': roundTrips,
      },
      spent,
      memory,
      ...(whole && { profile: profileDuring(whole, spans), tail: profileDuring(whole, slowest) }),
    }
  }
}

function latenciesOf(spans: Span[]): number[] {
  return spans.map(([start, end]) => end - start)
}

function profileDuring(whole: Profile, spans: Span[]): Profile {
  const merged: Span[] = []
  for (const [start, end] of spans.toSorted((a, b) => a[0] - b[0])) {
    const last = merged.at(-1)
    if (last && start <= last[1]) last[1] = Math.max(last[1], end)
    else merged.push([start, end])
  }
  // On the wall clock, every idle helper thread would count as much as the one that serves.
  const counts = whole.threads.map(({ pid, tid }) => whole.event !== 'wall-clock' || pid === tid)
  const timing = { calls: spans.length, cpu: 0, active: 0, spans: merged }
  const profile = sliceProfile(whole, timing, (row) => counts[whole.samples.thread[row]])
  profile.info.counters = {}
  return withoutWarningsOfRun(profile)
}
