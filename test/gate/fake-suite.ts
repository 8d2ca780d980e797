// A simulated suite, for testing the measuring loop and its time plan without processes.
import type { Case } from '../../src/model/case.js'
import { measure } from '../../src/gate/session/loop.js'
import { seeded } from '../verdict/random.js'

interface Benchmark extends Pick<Case, 'threshold' | 'accepted' | 'isReportOnly' | 'unreached'> {
  /** The true cost of the head over the base. A function is asked again for each pair. */
  ratio?: number | (() => number)
  /** The ratio over a long run. Set it for a benchmark whose harness would call it for `span` seconds. */
  long?: number
  span?: number
  /** The standard deviation of one pair's logarithm. */
  spread?: number
  /** Seconds that one pair takes. */
  seconds?: number
}

export const readings = (each, base, head) => ({
  base: { case: each, values: { time: base } },
  head: { case: each, values: { time: head } },
})

/** `count` benchmarks of one kind, named "other 0", "other 1" and so on. */
export function others(count: number, benchmark: Benchmark = {}): Record<string, Benchmark> {
  return Object.fromEntries(Array.from({ length: count }, (_, at) => [`other ${at}`, benchmark]))
}

/** Benchmarks with known ratios and seeded noise. Only their pairs move the clock. `lanes` pairs run at once. */
export function fake(benchmarks: Record<string, Benchmark>, { lanes = 1, seed = 1, ...more } = {}) {
  const { normal } = seeded(seed)
  const log = { seconds: 0, rounds: [] as string[][], watches: [] as string[], sampled: new Set<string>() }
  function pairOf(each, longRun) {
    const { ratio = 1, long, span = 1, spread = 0.01, seconds = 0.1 } = benchmarks[each.id]
    const cost = (of) => 1e6 * (typeof of === 'function' ? of() : of) * Math.exp(spread * normal())
    log.seconds += (seconds + (longRun ? (longRun === 'head' ? 1.25 : 2) * span : 0)) / lanes
    const pair = readings(each, 1e6, cost(ratio))
    if (long === undefined) return pair
    if (longRun) log.watches.push(longRun)
    for (const [side, time] of Object.entries({ base: 1e6, head: cost(long) })) {
      const inLongRun = longRun && { values: { time }, counted: 1e9 * span }
      Object.assign(pair[side], { span: 1e9 * span, counted: 1e8, inLongRun })
    }
    return pair
  }
  const runner = {
    method: 'concurrent',
    clock: 'cpu',
    labels: { base: 'a', head: 'b' },
    roots: { base: '.', head: '.' },
    hidesInlined: false,
    warnings: () => [],
    observe(cases, { longRun, spotCheck }) {
      log.rounds.push(cases.map(({ id }) => id))
      return Array.from({ length: lanes }, (_, lane) =>
        cases.map((each) => pairOf(each, longRun ? 'both' : lane === 0 && spotCheck?.get(each))),
      ).flat()
    },
    followUp(cases, { samples }) {
      for (const { id } of samples ? cases : []) log.sampled.add(id)
      return []
    },
    pair: async (cases, probes) =>
      probes.samples || probes.counts ? runner.followUp(cases, probes) : runner.observe(cases, probes),
  }
  const cases = Object.entries(benchmarks).map(
    ([id, { ratio, seconds = 0.1, threshold, accepted, isReportOnly, unreached }]) => ({
      id,
      kind: 'call',
      runner,
      surveyed: { ratio: typeof ratio === 'number' ? ratio : 1, round: 1000 * seconds },
      threshold,
      accepted,
      isReportOnly,
      unreached,
      ...more,
    }),
  )
  const run = (options = {}) =>
    measure(cases, { name: 'suite', ...options }, { now: () => log.seconds * 1e9, began: 0 })
  return { runner, log, run }
}
