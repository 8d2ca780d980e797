// Costs that a few short pairs do not show, on simulated readings. A pair counts a short window of calls. A long run
// calls the benchmark for as long as its harness would.
import { expect, test } from 'vitest'
import { seeded } from '../verdict/random.js'
import { fake, others, readings } from './fake-suite.js'

const codes = ({ warnings }) => warnings.map(({ code }) => code)

async function share(trials, trial, holds) {
  let held = 0
  for (let seed = 1; seed <= trials; seed++) held += Number(holds((await trial(seed * 7919))[0]))
  return held / trials
}

test('one long run is enough when it agrees with the short pairs', async () => {
  const { run, log } = fake({ one: { long: 1 } })
  expect(await run()).toMatchObject([{ verdict: 'same', warnings: [] }])
  expect(log.watches).toEqual(['both'])
})

test.for([
  ['a rare cost that the windows miss', 1, 1.4, 'slower'],
  ['a late cost behind a quicker start', 0.7, 1.2, 'slower'],
  ['a rare cost that was spread over all calls', 1.5, 1, 'same'],
  ['a rare cost that the windows overweigh', 5, 2, 'slower'],
] as const)('%s is judged on long runs', async ([, ratio, long, verdict]) => {
  const [result] = await fake({ one: { ratio, long } }, { lanes: 2 }).run()
  expect(result.verdict).toBe(verdict)
  expect(result.interval[0]).toBeLessThan(long)
  expect(result.interval[1]).toBeGreaterThan(long)
  expect(codes(result)).toEqual(['uneven-cost'])
})

test('a rare cost of 8% is not passed at the noise of real benchmarks', async () => {
  const trial = (seed) => fake({ one: { long: 1.08, spread: 0.02 } }, { lanes: 2, seed }).run()
  expect(await share(200, trial, ({ verdict }) => verdict === 'same')).toBeLessThan(0.03)
})

test('a benchmark does not pass if there was no time for its long run, or to settle what that showed', async () => {
  const [unwatched] = await fake({ one: { long: 1, span: 20 } }).run({ budget: 10_000 })
  expect([unwatched.verdict, codes(unwatched)]).toEqual(['inconclusive', ['not-watched']])
  const [doubted] = await fake({ one: { long: 2, span: 5 } }).run({ budget: 12_000 })
  expect(doubted.notJudged).toContain('slower over a long run')
})

test('a tight budget gives only the head a long run, and both sides one if the head looks slower', async () => {
  const calm = fake({ one: { long: 1, span: 5 } })
  expect(await calm.run({ budget: 9000 })).toMatchObject([{ verdict: 'same' }])
  expect(calm.log.watches).toEqual(['head'])
  const late = fake({ one: { long: 2, span: 5 }, ...others(9) })
  expect((await late.run({ budget: 90_000 }))[0].verdict).toBe('slower')
  expect(late.log.watches.slice(0, 2)).toEqual(['head', 'both'])
})

test('a cost in one process of eight is followed up, wherever it falls', async () => {
  for (let phase = 0; phase < 8; phase++) {
    let runs = phase
    const [result] = await fake({ one: { ratio: () => (++runs % 8 ? 1 : 3), seconds: 1 } }).run()
    expect([result.verdict, codes(result)]).toEqual(['slower', ['slow-at-times']])
    expect(result.ratio).toBeCloseTo(1.25, 1)
  }
})

test('where pairs are cheap, a cost in a random eighth of the processes is not passed', async () => {
  const trial = (seed) => {
    const { uniform } = seeded(seed)
    return fake({ one: { ratio: () => (uniform() < 1 / 8 ? 3 : 1), seconds: 0.05 } }, { seed }).run()
  }
  expect(await share(120, trial, ({ verdict }) => verdict === 'same')).toBeLessThan(0.03)
})

test('a side that is stopped at many times the cost is slower after two pairs, with no upper bound', async () => {
  const { runner, run } = fake({ one: {} })
  runner.observe = ([each]) => {
    const pair = readings(each, 1e8, 3e9)
    pair.head.isCut = true
    return [pair]
  }
  const [result] = await run()
  expect(result).toMatchObject({ verdict: 'slower', pairs: 2, ratio: 30, interval: [7.5, 30_000] })
  expect(codes(result)).toEqual(['cut-off'])
})

/** Two copies in one process differ by 2%, until they are compiled again. The brief pairs before that are noisy. */
function inProcess(ratio, seed, canRecompile) {
  const { normal } = seeded(seed)
  const { runner, log, run } = fake({ one: {} }, { sharesJit: true })
  const bias = 0.02 * normal()
  Object.assign(runner, { method: 'in-process', canRecompile })
  runner.observe = ([each], { recompiled }) => {
    log.seconds += recompiled ? 0.5 : 0.05
    return [
      readings(each, 1e6, 1e6 * ratio * Math.exp(recompiled ? 0.025 * normal() : bias + 0.08 * normal())),
    ]
  }
  return run()
}

test('in one process, a bias from the JIT neither hides a 4% slowdown nor fails unchanged code', async () => {
  const said = (ratio, verdict, canRecompile = true) =>
    share(
      60,
      (seed) => inProcess(ratio, seed, canRecompile),
      (result) => result.verdict === verdict,
    )
  expect(await said(1.04, 'same')).toBeLessThan(0.02)
  expect(await said(1.04, 'slower')).toBeGreaterThan(0.9)
  expect(await said(1, 'same')).toBeGreaterThan(0.9)
  expect(await said(1, 'slower')).toBeLessThan(0.02)
  expect(await said(1.04, 'same', false)).toBeLessThan(0.02)
})
