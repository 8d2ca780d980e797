import { measure } from '../../src/gate/session/loop.js'
import { seeded } from '../verdict/random.js'

interface Made {
  /** A function gives each pair's own. */
  ratio?: number | (() => number)
  /** The ratio over a long run, if it has a harness that would run it for `span` seconds. */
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

/** Benchmarks with known ratios, on a clock that only their pairs move. */
export function fake(benchmarks: Record<string, Made>, { lanes = 1, seed = 1, ...more } = {}) {
  const { normal } = seeded(seed)
  const log = { seconds: 0, rounds: [] as string[][], watches: [] as string[], sampled: new Set<string>() }
  function pairOf(each, watch) {
    const { ratio = 1, long, span = 1, spread = 0.01, seconds = 0.1 } = benchmarks[each.id]
    const cost = (of) => 1e6 * (typeof of === 'function' ? of() : of) * Math.exp(spread * normal())
    log.seconds += (seconds + (watch ? (watch === 'head' ? 1.25 : 2) * span : 0)) / lanes
    const pair = readings(each, 1e6, cost(ratio))
    if (long === undefined) return pair
    if (watch) log.watches.push(watch)
    for (const [side, time] of Object.entries({ base: 1e6, head: cost(long) })) {
      const watched = watch && { values: { time }, counted: 1e9 * span }
      Object.assign(pair[side], { span: 1e9 * span, counted: 1e8, watched })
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
    observe(cases, { watch, spot }) {
      log.rounds.push(cases.map(({ id }) => id))
      return Array.from({ length: lanes }, (_, lane) =>
        cases.map((each) => pairOf(each, watch ? 'both' : lane === 0 && spot?.get(each))),
      ).flat()
    },
    followUp(cases, { samples }) {
      for (const { id } of samples ? cases : []) log.sampled.add(id)
      return []
    },
    pair: async (cases, probes) =>
      probes.samples || probes.counts ? runner.followUp(cases, probes) : runner.observe(cases, probes),
  }
  const cases = Object.entries(benchmarks).map(([id, { ratio, seconds = 0.1 }]) => ({
    id,
    kind: 'call',
    runner,
    surveyed: { ratio: typeof ratio === 'number' ? ratio : 1, round: 1000 * seconds },
    ...more,
  }))
  const run = (options = {}) =>
    measure(cases, { name: 'suite', ...options }, { now: () => log.seconds * 1e9, began: 0 })
  return { runner, log, run }
}
