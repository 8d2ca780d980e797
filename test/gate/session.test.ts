import { expect, test } from 'vitest'
import { HotdiffError, INTERRUPTION } from '../../src/errors.js'
import { ProfileBuilder } from '../../src/profile/builder.js'
import { fake, others, readings } from './fake-suite.js'
import { seeded } from '../verdict/random.js'

test('a decided benchmark gets no more pairs, and only changed benchmarks are sampled', async () => {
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

test('more pairs narrow a wide interval, in at most a third more time, without changing the verdict', async () => {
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

test('a workload that fails only after its verdict keeps that verdict', async () => {
  const { runner, run } = fake({ slow: { ratio: 2 } })
  runner.followUp = () => Promise.reject(new HotdiffError('workload-failed', 'It crashed.'))
  expect(await run()).toMatchObject([
    { verdict: 'slower', suspects: [], warnings: [{ code: 'no-suspects' }] },
  ])
})

test('all the pairs of a round on many cores count', async () => {
  const [result] = await fake({ slow: { ratio: 1.5 } }, { lanes: 14 }).run()
  expect(result).toMatchObject({ verdict: 'slower', pairs: 14 })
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

test('an undecided benchmark stops at the usual time unless it may be slower, and always at ten minutes', async () => {
  const harmless = fake({ near: { ratio: 1 / 1.03, spread: 0.2 } })
  const [result] = await harmless.run()
  expect(result.verdict).toBe('inconclusive')
  expect(harmless.log.seconds).toBeLessThanOrEqual(30)

  const hopeless = fake({ wild: { spread: 1, seconds: 30 } })
  await hopeless.run()
  expect(hopeless.log.seconds).toBeGreaterThan(400)
  expect(hopeless.log.seconds).toBeLessThanOrEqual(600)
})

test.for([0.5, 12])('extending the time keeps the error guarantee, at %d s a pair', async (seconds) => {
  const trials = seconds < 1 ? 200 : 400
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

test('with the cycles event, a warning says that the verdict is on time', async () => {
  const [{ warnings }] = await fake({ one: {} }).run({ event: 'cycles' })
  expect(warnings).toMatchObject([{ code: 'judged-by-time' }])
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
  'a suite of %d spends its remaining time on the benchmark that looks slower, with a budget of %s',
  async ([size, budget, most]) => {
    for (let seed = 1; seed <= (size > 100 ? 1 : 5); seed++) {
      const made = { spread: 0.08, seconds: 0.35 }
      const { run, log } = fake(
        { ...others(size - 1, made), slow: { ...made, ratio: 1.2 } },
        { lanes: 2, seed },
      )
      const results = await run({ budget })
      expect(results.filter(({ verdict }) => verdict === 'slower').map(({ name }) => name)).toEqual(['slow'])
      expect(log.seconds).toBeLessThanOrEqual(most)
    }
  },
)

test("choosing which cases get a suite's budget keeps the error guarantee", async () => {
  const suite = others(10, { spread: 0.08, seconds: 0.35 })
  let alarms = 0
  for (let seed = 0; seed < 200; seed++) {
    const results = await fake(suite, { lanes: 2, seed: seed * 7919 }).run({
      budget: 15_000,
      confidence: 0.9,
    })
    alarms += Number(results.some(({ verdict }) => verdict === 'slower'))
  }
  expect(alarms / 200).toBeLessThan(0.05)
})

test('the costs before and after agree with the ratio, though the machine drifts', async () => {
  const { runner, run } = fake({ one: {} })
  const { normal } = seeded(3)
  let pairs = 0
  runner.observe = ([each]) => {
    const total = 1e6 * Math.exp(0.3 * normal())
    return [readings(each, total, total * (pairs++ % 2 ? 1.3 : 1.1))]
  }
  const [{ base, head, ratio }] = await run()
  expect(ratio).toBeCloseTo(1.2, 1)
  expect(head.cost / base.cost).toBeCloseTo(ratio, 6)
})

test('time goes to the cases that it can decide', async () => {
  const quiet = Array.from({ length: 6 }, (_, at) => [`quiet ${at}`, { spread: 0.02, seconds: 0.5 }])
  const wild = Array.from({ length: 6 }, (_, at) => [`wild ${at}`, { spread: 0.15, seconds: 0.5 }])
  let decided = 0
  for (let seed = 1; seed <= 20; seed++) {
    const { run, log } = fake(Object.fromEntries([...wild, ...quiet]), { lanes: 2, seed })
    decided += (await run({ budget: 32_000 })).filter(({ verdict }) => verdict === 'same').length
    expect(log.seconds).toBeLessThanOrEqual(32)
  }
  // Shared out evenly, the budget gives each case ten pairs, which decide about half of the quiet ones.
  expect(decided / (20 * 6)).toBeGreaterThan(0.7)
})

test('a very large slowdown is reported before the others are measured, and before its cause is sought', async () => {
  const { run, log } = fake({ ...others(30), slow: { ratio: 30 } }, { lanes: 2 })
  let reported
  await run({
    onProgress({ slower, phase }) {
      if (slower.length > 0)
        reported ??= { names: slower.map(({ name }) => name), phase, rounds: [...log.rounds] }
    },
  })
  expect(reported).toMatchObject({ names: ['slow'], phase: 'measuring' })
  expect(new Set(reported.rounds.flat())).toEqual(new Set(['slow']))
})

test('a budget too small for a suite still finds a large slowdown in it, and is kept', async () => {
  const { run, log } = fake({ ...others(499, { seconds: 1 }), slow: { ratio: 10, seconds: 1 } }, { lanes: 2 })
  const results = await run({ budget: 100_000 })
  expect(results.filter(({ verdict }) => verdict !== 'inconclusive')).toMatchObject([{ name: 'slow' }])
  expect(log.seconds).toBeLessThanOrEqual(100)
})

test('the forecast of the time left is within a factor of two after four pairs', async () => {
  const suite = Object.fromEntries(
    Array.from({ length: 20 }, (_, at) => [`case ${at}`, { spread: 0.02, seconds: 0.5 }]),
  )
  const { run, log } = fake(suite, { lanes: 2 })
  const forecasts = []
  await run({ onProgress: (progress) => progress.pairs === 4 && forecasts.push(progress) })
  const [{ left, elapsed }] = forecasts
  expect(left / (1000 * log.seconds - elapsed)).toBeGreaterThan(0.5)
  expect(left / (1000 * log.seconds - elapsed)).toBeLessThan(2)
})

test('benchmarks that are known to have changed leave their chance of a false alarm to the others', async () => {
  const pairsAmong = async (ratio) => {
    let pairs = 0
    const suite = {
      slight: { ratio: 1.06, spread: 0.03, seconds: 0.3 },
      ...others(30, { ratio, seconds: 0.3 }),
    }
    for (let seed = 1; seed <= 30; seed++) {
      let found
      const onProgress = (progress) => progress.phase === 'finding the cause' && (found ??= progress.pairs)
      await fake(suite, { seed }).run({ onProgress })
      pairs += found
    }
    return pairs
  }
  expect(await pairsAmong(2)).toBeLessThan(0.85 * (await pairsAmong(1)))
})

test('the precision option measures past the verdict, and warns if the budget ends first', async () => {
  const run = async (options) => (await fake({ parse: { ratio: 0.8, spread: 0.02 } }).run(options))[0]
  const width = ({ interval: [low, high] }) => high - low
  expect(width(await run({}))).toBeGreaterThan(0.01)
  expect(width(await run({ precision: 0.01 }))).toBeLessThanOrEqual(0.01)
  const short = await run({ precision: 0.001, budget: 5000 })
  expect([short.verdict, short.warnings.map(({ code }) => code)]).toEqual(['faster', ['imprecise']])
})
