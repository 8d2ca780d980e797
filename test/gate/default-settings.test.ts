// The measuring loop at the default settings: a 3% threshold, 99% confidence and no budget. The clock is simulated and
// the noise is seeded, so every count here is the same in every run.
import { describe, expect, test } from 'vitest'
import { exitCodeFor } from '../../src/cli/exit-code.js'
import { fake, others } from './fake-suite.js'

type Suite = Parameters<typeof fake>[0]

/** A typical real benchmark: one pair varies by 3% and takes a second. */
const TYPICAL = { spread: 0.03, seconds: 1 }

/** The results of comparing a suite once for each seed, on two cores. */
async function runs(count: number, suite: Suite) {
  const all = []
  for (let seed = 1; seed <= count; seed++) all.push(await fake(suite, { lanes: 2, seed: seed * 7919 }).run())
  return all
}

/** How often each verdict was given. */
function tally(results: { verdict: string }[]) {
  const counts = { slower: 0, faster: 0, same: 0, inconclusive: 0 }
  for (const { verdict } of results) counts[verdict]++
  return counts
}

describe('error rates', () => {
  test('unchanged code raises at most 5 false alarms in 500 comparisons, and nearly always passes', async () => {
    const { slower, faster, same } = tally((await runs(500, { parse: TYPICAL })).flat())
    expect(slower + faster).toBeLessThanOrEqual(5)
    expect(same).toBeGreaterThanOrEqual(475)
  })

  test('a slowdown of exactly the threshold passes at most 3 times in 300', async () => {
    const { same } = tally((await runs(300, { parse: { ...TYPICAL, ratio: 1.03 } })).flat())
    expect(same).toBeLessThanOrEqual(3)
  })

  test.for([
    { ratio: 1.05, least: 190 },
    { ratio: 1.1, least: 200 },
  ])(
    'a ratio of $ratio is called slower at least $least times in 200, and never same',
    async ({ ratio, least }) => {
      const results = (await runs(200, { parse: { ...TYPICAL, ratio } })).flat()
      const { slower, same } = tally(results)
      expect(slower).toBeGreaterThanOrEqual(least)
      expect(same).toBe(0)
      const missed = results.filter(({ interval: [low, high] }) => low > ratio || high < ratio)
      expect(missed.length).toBeLessThanOrEqual(4)
    },
  )

  test('20 unchanged benchmarks share one chance of a false alarm: at most 1 run in 100 has any', async () => {
    const all = await runs(100, others(20, TYPICAL))
    const alarmed = all.filter((results) => results.some(({ verdict }) => /slower|faster/.test(verdict)))
    expect(alarmed.length).toBeLessThanOrEqual(1)
  })

  test('the one benchmark in 20 that is 10% slower is found, alone, in each of 30 runs', async () => {
    const all = await runs(30, { ...others(19, TYPICAL), slow: { ...TYPICAL, ratio: 1.1 } })
    const found = all.map((results) =>
      results.flatMap(({ name, verdict }) => (verdict === 'slower' ? name : [])),
    )
    expect(found).toEqual(Array(30).fill(['slow']))
  })
})

describe('the next pair', () => {
  test('every benchmark gets a first pair, and then a noisy one gets more pairs than a quiet one', async () => {
    const { log, run } = fake({
      quiet: { spread: 0.005, seconds: 0.3 },
      noisy: { spread: 0.04, seconds: 0.3 },
    })
    const [quiet, noisy] = await run()
    expect(log.rounds[0].toSorted()).toEqual(['noisy', 'quiet'])
    expect([quiet.verdict, quiet.pairs]).toEqual(['same', 8])
    expect(noisy.pairs).toBeGreaterThan(16)
    expect(log.rounds.at(-1)).toEqual(['noisy'])
  })

  test('when the time does not allow a round of all, a benchmark that looks slower goes first', async () => {
    const costly = { spread: 0.03, seconds: 8 }
    const { log, run } = fake({ ...others(2, costly), slow: { ...costly, ratio: 1.2 } })
    await run()
    expect(log.rounds[0]).toHaveLength(3)
    expect(log.rounds[1][0]).toBe('slow')
  })
})

describe('the time', () => {
  /** Each deadline that the progress reports gave, in seconds, and the seconds that were spent. */
  async function timed(suite: Suite) {
    const { log, run } = fake(suite)
    const deadlines = new Set<number>()
    const results = await run({ onProgress: ({ budget }) => deadlines.add(budget / 1000) })
    return { results, deadlines: [...deadlines], seconds: log.seconds }
  }

  test.for([
    [1, 30],
    [10, 70],
    [100, 420],
  ])('the usual time for %d benchmarks is %d s, and quiet ones finish before it', async ([size, usual]) => {
    const { results, deadlines, seconds } = await timed(others(size, { spread: 0.005, seconds: 0.3 }))
    expect(tally(results).same).toBe(size)
    expect(deadlines).toEqual([usual])
    expect(seconds).toBeLessThan(usual)
  })

  test('a likely slowdown extends the deadline to ten minutes, and the run ends at its verdict', async () => {
    const { results, deadlines, seconds } = await timed({ parse: { ratio: 1.08, spread: 0.06, seconds: 4 } })
    expect(results).toMatchObject([{ verdict: 'slower' }])
    expect(deadlines).toEqual([30, 600])
    expect(seconds).toBeGreaterThan(30)
    expect(seconds).toBeLessThan(200)
  })

  test('the extra time goes only to the benchmark that may be slower', async () => {
    const { results, seconds } = await timed({
      harmless: { ratio: 0.975, spread: 0.08, seconds: 0.5 },
      suspect: { ratio: 1.06, spread: 0.12, seconds: 1 },
    })
    const [harmless, suspect] = results
    expect(seconds).toBeGreaterThan(45)
    expect(suspect.verdict).toBe('slower')
    expect(harmless.verdict).toBe('inconclusive')
    expect(harmless.pairs).toBeLessThan(suspect.pairs / 2)
  })

  test('an inconclusive result says what size of slowdown could have been detected', async () => {
    const { results, deadlines } = await timed({ parse: { ratio: 0.98, spread: 0.1, seconds: 1 } })
    const [{ verdict, detectable, warnings }] = results
    expect([verdict, deadlines]).toEqual(['inconclusive', [30]])
    expect(detectable).toBeGreaterThan(0.03)
    expect(warnings).toMatchObject([{ code: 'inconclusive' }])
    expect([exitCodeFor({ results }, false), exitCodeFor({ results }, true)]).toEqual([0, 3])
  })
})

describe('unreached benchmarks', () => {
  const unreached = { ratio: 5, unreached: { cost: 2e6 } }

  test('they are the same with no pairs, keep their place, and never run', async () => {
    const { log, run } = fake({ before: unreached, slow: { ratio: 1.2 }, after: unreached })
    const skipped = { verdict: 'same', basis: 'unreached', ratio: 1, pairs: 0, head: { cost: 2e6 } }
    expect(await run()).toMatchObject([
      { name: 'before', ...skipped },
      { name: 'slow', verdict: 'slower', basis: 'measured' },
      { name: 'after', ...skipped },
    ])
    expect(new Set(log.rounds.flat())).toEqual(new Set(['slow']))
  })

  test('a suite of nothing else takes no time, and passes under --strict', async () => {
    const { log, run } = fake(others(3, unreached))
    expect([exitCodeFor({ results: await run() }, true), log.seconds]).toEqual([0, 0])
  })

  test('they take no share of the chance of a false alarm from a measured benchmark', async () => {
    const slight = { ...TYPICAL, ratio: 1.05 }
    const [[alone], [among]] = [
      await fake({ slight }).run(),
      await fake({ slight, ...others(200, unreached) }).run(),
    ]
    expect([among.pairs, among.interval]).toEqual([alone.pairs, alone.interval])
  })
})

describe('rules for single benchmarks', () => {
  const slow = { ...TYPICAL, ratio: 1.2 }

  test.for([
    ['no rule', {}, { verdict: 'slower', threshold: 0.03 }, 1],
    ['a threshold above it', { threshold: 0.5 }, { verdict: 'same', threshold: 0.5 }, 0],
    ['a threshold below it', { threshold: 0.1 }, { verdict: 'slower', threshold: 0.1 }, 1],
    ['report-only', { isReportOnly: true }, { verdict: 'slower', reportOnly: true, gated: false }, 0],
    ['more than that accepted', { accepted: 0.5 }, { verdict: 'slower', acceptedUpTo: 1.5 }, 0],
    ['less than that accepted', { accepted: 0.05 }, { verdict: 'slower', acceptedUpTo: 1.05 }, 1],
  ] as const)('a slowdown of a fifth, with %s', async ([, rule, expected, code]) => {
    const results = await fake({ slow: { ...slow, ...rule }, quiet: {} }).run()
    expect(results).toMatchObject([expected, { verdict: 'same', threshold: 0.03 }])
    expect(exitCodeFor({ results }, false)).toBe(code)
  })

  test("one benchmark's rule does not excuse another", async () => {
    const results = await fake({ shown: { ...slow, isReportOnly: true }, slow }).run()
    expect(exitCodeFor({ results }, false)).toBe(1)
  })

  test('a report-only benchmark does not extend the time', async () => {
    const doubtful = { ratio: 1.06, spread: 0.15, seconds: 1 }
    const [gated, shown] = [fake({ doubtful }), fake({ doubtful: { ...doubtful, isReportOnly: true } })]
    await Promise.all([gated.run(), shown.run()])
    expect(gated.log.seconds).toBeGreaterThan(30)
    expect(shown.log.seconds).toBeLessThanOrEqual(30)
  })

  test('faster code passes, even under --strict', async () => {
    const results = await fake({ fast: { ...TYPICAL, ratio: 0.8 } }).run()
    expect([results[0].verdict, exitCodeFor({ results }, true)]).toEqual(['faster', 0])
  })
})
