import { expect, test } from 'vitest'
import { HotdiffError } from '../../src/errors.js'
import { INTERRUPTION, measure } from '../../src/gate/session/loop.js'
import { Pace } from '../../src/agent/calls/pace.js'
import { ProfileBuilder } from '../../src/profile/builder.js'
import { seeded } from '../verdict/random.js'

interface Made {
  ratio?: number
  /** The standard deviation of one pair's logarithm. */
  spread?: number
  /** Seconds that one pair takes. */
  seconds?: number
}

const readings = (each, base, head) => ({
  base: { case: each, values: { time: base } },
  head: { case: each, values: { time: head } },
})

/** Benchmarks with known ratios, on a clock that only their pairs move. */
function fake(benchmarks: Record<string, Made>, { lanes = 1, seed = 1 } = {}) {
  const { normal } = seeded(seed)
  const log = { seconds: 0, rounds: [] as string[][], sampled: new Set<string>() }
  const runner = {
    method: 'concurrent',
    clock: 'cpu',
    labels: { base: 'a', head: 'b' },
    roots: { base: '.', head: '.' },
    hidesInlined: false,
    warnings: () => [],
    observe(cases) {
      log.rounds.push(cases.map(({ id }) => id))
      return Array.from({ length: lanes }, () => cases)
        .flat()
        .map((each) => {
          const { ratio = 1, spread = 0.01, seconds = 0.1 } = benchmarks[each.id]
          log.seconds += seconds / lanes
          return readings(each, 1e6, 1e6 * ratio * Math.exp(spread * normal()))
        })
    },
    followUp(cases, { samples }) {
      for (const { id } of samples ? cases : []) log.sampled.add(id)
      return []
    },
    pair: async (cases, probes) =>
      probes.samples || probes.counts ? runner.followUp(cases, probes) : runner.observe(cases),
  }
  const cases = Object.keys(benchmarks).map((id) => ({ id, kind: 'call', runner }))
  const run = (options = {}) =>
    measure(cases, { name: 'suite', ...options }, { now: () => log.seconds * 1e9, began: 0 })
  return { runner, log, run }
}

test('a decided benchmark is dropped, its time goes to the others, and only what changed is sampled', async () => {
  const { log, run } = fake({ slow: { ratio: 1.5 }, fast: { ratio: 0.5 }, calm: {}, noisy: { spread: 0.04 } })
  const counts: number[][] = []
  const results = await run({ onProgress: ({ decided, remaining }) => counts.push([decided, remaining]) })
  expect(results.map(({ verdict }) => verdict)).toEqual(['slower', 'faster', 'same', 'same'])
  expect(log.rounds[4]).not.toContain('slow')
  expect(log.rounds).toContainEqual(['noisy'])
  expect([...log.sampled]).toEqual(['slow', 'fast'])
  expect([counts[0], counts.at(-1)]).toEqual([
    [0, 4],
    [4, 0],
  ])
})

test('more pairs narrow a wide interval, within a third of the time, and leave the verdict', async () => {
  const widths = [0, 0]
  for (let seed = 1; seed <= 100; seed++) {
    const { log, run } = fake({ slow: { ratio: 1.2, spread: 0.03 } }, { lanes: 2, seed })
    // As if starting had taken two seconds.
    log.seconds = 2
    let decided
    const onProgress = (progress) => progress.phase === 'finding the cause' && (decided ??= progress)
    const [{ verdict, interval }] = await run({ onProgress })
    expect(verdict).toBe('slower')
    expect(1000 * log.seconds).toBeLessThanOrEqual((4 / 3) * decided.elapsed)
    for (const [at, [low, high]] of [decided.interval, interval].entries()) widths[at] += high - low
  }
  expect(widths[1]).toBeLessThan(0.6 * widths[0])
})

test('a workload that fails only after its verdict keeps it', async () => {
  const { runner, run } = fake({ slow: { ratio: 2 } })
  runner.followUp = () => Promise.reject(new HotdiffError('workload-failed', 'It crashed.'))
  expect(await run()).toMatchObject([
    { verdict: 'slower', suspects: [], warnings: [{ code: 'no-suspects' }] },
  ])
})

test('many lanes are judged at the last look that a round passes', async () => {
  const [result] = await fake({ slow: { ratio: 1.5 } }, { lanes: 14 }).run()
  expect(result).toMatchObject({ verdict: 'slower', pairs: 12 })
})

test('with no budget, a long command goes on until it can be judged; a budget is kept', async () => {
  const long = { long: { ratio: 1.45, seconds: 20 } }
  const free = fake(long)
  expect(await free.run()).toMatchObject([{ verdict: 'slower' }])
  expect(free.log.seconds).toBeGreaterThanOrEqual(80)

  const tight = fake(long)
  expect(await tight.run({ budget: 30_000 })).toMatchObject([
    { verdict: 'inconclusive', notJudged: expect.stringContaining('only 1 pair') },
  ])
  expect(tight.log.seconds).toBeLessThanOrEqual(30)
})

test('doubt that does not look like a slowdown ends at the usual time, and any doubt at ten minutes', async () => {
  const harmless = fake({ near: { ratio: 1 / 1.03, spread: 0.2 } })
  const [result] = await harmless.run()
  expect(result.verdict).toBe('inconclusive')
  expect(harmless.log.seconds).toBeLessThanOrEqual(30)

  const hopeless = fake({ wild: { spread: 1, seconds: 30 } })
  await hopeless.run()
  expect(hopeless.log.seconds).toBeGreaterThan(400)
  expect(hopeless.log.seconds).toBeLessThanOrEqual(600)
})

test.for([0.1, 1.5, 12])('going on in doubt keeps the error guarantee, at %d s a pair', async (seconds) => {
  const trials = 1000
  const count = async (ratio: number, isCounted) => {
    let counted = 0
    for (let seed = 0; seed < trials; seed++) {
      const [result] = await fake(
        { one: { ratio, spread: 0.08, seconds } },
        { seed: seed * 7919, lanes: 2 },
      ).run({ confidence: 0.9 })
      counted += Number(isCounted(result))
    }
    return counted / trials
  }
  // At this confidence there are errors enough to count: up to 10%, half of them each way.
  expect(await count(1, ({ verdict }) => verdict === 'slower')).toBeLessThan(0.05)
  expect(await count(1.03, ({ verdict }) => verdict === 'same')).toBeLessThan(0.05)
  expect(await count(1.05, ({ interval: [low, high] }) => low > 1.05 || high < 1.05)).toBeLessThan(0.1)
  expect(await count(1.2, ({ verdict }) => verdict === 'slower')).toBeGreaterThan(0.99)
})

test('pairs from before a change of schedule are dropped', async () => {
  const made = { one: { ratio: 5 } }
  const { runner, run } = fake(made)
  const { observe } = runner
  let calls = 0
  runner.observe = (...args) => (++calls === 3 ? Promise.reject(new Error('port taken')) : observe(...args))
  await expect(run()).rejects.toThrow('port taken')
  calls = 0
  runner.giveWay = () => Boolean((made.one.ratio = 1))
  const [result] = await run()
  expect(Math.max(...result.observations.map(({ head }) => head))).toBeLessThan(1.1e6)
})

test('an interruption gives what is known, and any other abort throws', async () => {
  const stopped = (reason: Error) => {
    const controller = new AbortController()
    const onProgress = ({ pairs }) => pairs === 6 && controller.abort(reason)
    return fake({ slow: { ratio: 2 }, noisy: { spread: 0.05 } }).run({
      signal: controller.signal,
      onProgress,
    })
  }
  expect(await stopped(INTERRUPTION)).toMatchObject([
    { verdict: 'slower' },
    { verdict: 'inconclusive', warnings: [] },
  ])
  await expect(stopped(new Error('mine'))).rejects.toThrow('mine')
})

test('an event that is not what is judged says so', async () => {
  const [{ warnings }] = await fake({ one: {} }).run({ event: 'cycles' })
  expect(warnings).toMatchObject([{ code: 'judged-by-time' }])
})

/** Steps of a function that takes 1 µs on the slower side, until the pace has enough. */
function paced(compiles: (step: number) => boolean, other = (_: number, own) => own) {
  const pace = new Pace(40e6)
  const elapsed: number[] = []
  while (pace.count > 0) {
    const step = { elapsed: pace.count * 1000, compiled: false, collected: false, faults: 0, waited: false }
    elapsed.push(step.elapsed)
    pace.add([
      step,
      other(pace.steps, { ...step, elapsed: step.elapsed / 10, compiled: compiles(pace.steps) }),
    ])
  }
  const milliseconds = (steps: number[]) => steps.reduce((total, time) => total + time / 1e6, 0)
  return {
    first: pace.firstCounted,
    counted: milliseconds(elapsed.slice(pace.firstCounted)),
    all: milliseconds(elapsed),
  }
}

test('calls count once neither side compiles, or after the longest warm-up', () => {
  expect(paced(() => false).all).toBeLessThan(60)
  expect(paced((step) => step === 6)).toMatchObject({ first: 7, counted: 48 })
  const restless = paced(() => true)
  expect(restless.all).toBeLessThan(400)
  expect(restless.counted / restless.all).toBeCloseTo(0.5, 1)
})

test('a growing heap is warm-up, a stray fault is not, and faults that never end are counted', () => {
  const faulting = (at: (step: number) => boolean, faults: number, factor: number) =>
    paced(
      () => false,
      (step, own) => (at(step) ? { ...own, faults, elapsed: own.elapsed * factor } : own),
    )
  const calm = paced(() => false)
  expect(faulting((step) => step === 6, 500, 1).first).toBe(7)
  expect(faulting(() => true, 2, 1)).toEqual(calm)
  expect(faulting(() => true, 500, 2).counted).toBeGreaterThan(150)
})

test('settling for ruling out 10% spares pairs, claims no more, and lets no such slowdown pass', async () => {
  const runs = (ratio: number, settleFor?: number, seconds = 1) =>
    Promise.all(
      Array.from({ length: 200 }, async (_, at) => {
        const { run } = fake({ work: { ratio, spread: 0.04, seconds } }, { lanes: 2, seed: at + 1 })
        return (await run({ threshold: 0.05, settleFor }))[0]
      }),
    )
  const pairs = (results) => results.reduce((total, result) => total + result.pairs, 0)
  const settled = await runs(1, 0.1)
  expect(pairs(settled)).toBeLessThan(0.7 * pairs(await runs(1)))
  for (const { verdict, interval, threshold } of settled) {
    expect(verdict).toBe('same')
    expect(Math.max(interval[1], 1 / interval[0])).toBeLessThan(1 + threshold)
  }
  for (const seconds of [1, 20]) {
    const missed = (await runs(1.1, 0.1, seconds)).filter(({ verdict }) => verdict !== 'slower')
    expect(missed.length).toBeLessThanOrEqual(2)
  }
})

test.for([
  [
    'stays off while noisy pairs may hide the slowdown',
    [-0.1, 0.2, -0.05, 0.3, 0.25, 0.2, 0.2, 0.2],
    'inner',
  ],
  ['comes on once the slowdown is clearly gone', [0, 0.001, -0.001], 'outer'],
] as const)('in the search for suspects, inlining %s', async ([, growths, suspect]) => {
  const { runner, run } = fake({ parse: { ratio: 1.2 } })
  const left = [...growths]
  const sampled = (stack: string, samples: number) => {
    const builder = new ProfileBuilder('cpu-clock', 'nanoseconds')
    const frames = stack
      .split(';')
      .map((symbol) => builder.frame({ symbol, dso: 'a.js', file: 'a.js', kind: 'js' }))
    for (let at = 0; at < samples; at++) builder.sample(builder.stackOf(frames), 1e6)
    return builder.build()
  }
  const pair = (stack, growth) => ({ base: sampled(stack, 1000), head: sampled(stack, 1000 * (1 + growth)) })
  Object.assign(runner, {
    hidesInlined: true,
    followUp([each], { samples, inlining }) {
      if (!samples) return []
      const { base, head } = inlining ? pair('outer', 0.2) : pair('outer;inner', left.shift()!)
      return [{ base: { case: each, profile: base }, head: { case: each, profile: head } }]
    },
  })
  expect((await run())[0].suspects[0].symbol).toBe(suspect)
})

test.for([
  [400, undefined, 600],
  [40, 90_000, 90],
])(
  'a suite of %d gives its last time to what leans slower, with a budget of %s',
  async ([size, budget, most]) => {
    for (let seed = 1; seed <= 5; seed++) {
      const made = { spread: 0.08, seconds: 0.35 }
      const others = Array.from({ length: size - 1 }, (_, at) => [`other ${at}`, made])
      const { run, log } = fake(
        { ...Object.fromEntries(others), slow: { ...made, ratio: 1.2 } },
        { lanes: 2, seed },
      )
      const results = await run({ budget })
      expect(results.filter(({ verdict }) => verdict === 'slower').map(({ name }) => name)).toEqual(['slow'])
      expect(log.seconds).toBeLessThanOrEqual(most)
    }
  },
)

test("a suite's second deadline in a budget keeps the error guarantee", async () => {
  const made = { spread: 0.08, seconds: 0.35 }
  const suite = Object.fromEntries(Array.from({ length: 10 }, (_, at) => [`same ${at}`, made]))
  let alarms = 0
  for (let seed = 0; seed < 400; seed++) {
    const results = await fake(suite, { lanes: 2, seed: seed * 7919 }).run({
      budget: 15_000,
      confidence: 0.9,
    })
    alarms += Number(results.some(({ verdict }) => verdict === 'slower'))
  }
  expect(alarms / 400).toBeLessThan(0.05)
})

test('the costs before and after agree with the ratio, though the machine drifts', async () => {
  const { runner, run } = fake({ one: {} })
  const { normal } = seeded(3)
  let pairs = 0
  runner.observe = ([each]) => {
    const total = 1e6 * Math.exp(0.3 * normal())
    const disturbed = pairs++ % 8 === 0 ? 1.6 : 1
    return [readings(each, total, total * disturbed)]
  }
  const [{ base, head, ratio }] = await run()
  expect(ratio).toBeCloseTo(1, 3)
  expect(head.cost / base.cost).toBeCloseTo(1, 3)
})
