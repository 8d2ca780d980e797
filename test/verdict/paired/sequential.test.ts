import fc from 'fast-check'
import { expect, test } from 'vitest'
import { tCritical, tTail } from '../../../src/verdict/distributions.js'
import { judge, lookShare } from '../../../src/verdict/paired/sequential.js'
import { judgeCosts } from '../../../src/verdict/paired/timing.js'
import { seeded } from '../random.js'

const RULE = { threshold: 0.03, confidence: 0.99, suiteSize: 1 }
const { normal, uniform } = seeded(1)

const NOISES = {
  normal: () => 0.017 * normal(),
  wide: () => 0.08 * normal(),
  outliers: () => 0.017 * normal() + (uniform() < 0.04 ? 0.3 * normal() : 0),
  // Each process lands in one of two states of the JIT, 8% apart.
  modes: () => 0.003 * normal() + 0.08 * (Math.round(uniform()) - Math.round(uniform())),
}

/** Runs trials as a comparison does: a look after every pair, and a stop at the first verdict. */
function simulate(trials, ratio, noise, { most = 30, rule = RULE } = {}) {
  const outcomes = Array.from({ length: trials }, () => {
    for (const logRatios = []; ;) {
      logRatios.push(Math.log(ratio) + noise())
      const last = logRatios.length === most
      if (!last && lookShare(logRatios.length) === 0) continue
      const estimate = judge(logRatios, rule, last)
      if (last || estimate.verdict !== 'inconclusive') return { ...estimate, pairs: logRatios.length }
    }
  })
  return (holds) => outcomes.filter(holds).length / trials
}

const is =
  (...verdicts) =>
  (outcome) =>
    verdicts.includes(outcome.verdict)

test("Student's t matches its tables", () => {
  expect(tCritical(0.025, 10)).toBeCloseTo(2.228, 3)
  expect(tCritical(0.0005, 3)).toBeCloseTo(12.924, 2)
  expect(tCritical(0.005, 1)).toBeCloseTo(63.657, 2)
  expect(tTail(2.228, 10)).toBeCloseTo(0.025, 4)
  expect(tTail(-2.228, 10)).toBeCloseTo(0.975, 4)
})

test('the looks together, with the last, spend no more than the whole chance of error', () => {
  const spent = Array.from({ length: 20_000 }, (_, pairs) => lookShare(pairs)).reduce(
    (sum, share) => sum + share,
  )
  expect(spent).toBeGreaterThan(0.7)
  expect(spent).toBeLessThanOrEqual(0.75)
})

test.for(Object.entries(NOISES))(
  'unchanged code raises under 1 false alarm in 100: %s noise',
  ([, noise]) => {
    for (const most of [3, 6, 60])
      expect(simulate(2000, 1, noise, { most })(is('slower', 'faster'))).toBeLessThan(0.01)
  },
)

test('the interval covers the truth wherever the run stopped', () => {
  for (const ratio of [1, 1.03, 1.1]) {
    const missed = simulate(
      3000,
      ratio,
      NOISES.wide,
    )(({ interval }) => ratio < interval[0] || ratio > interval[1])
    expect(missed).toBeLessThan(0.01)
  }
})

test.for(['normal', 'outliers'] as const)('the targets hold under %s noise', (name) => {
  expect(simulate(1000, 1, NOISES[name])(is('same'))).toBeGreaterThan(0.9)
  expect(simulate(1000, 1.05, NOISES[name])(is('slower'))).toBeGreaterThan(0.97)
  expect(simulate(1000, 1 / 1.05, NOISES[name])(is('faster'))).toBeGreaterThan(0.97)
  expect(simulate(1000, 1.25, NOISES[name])(({ pairs }) => pairs <= 5)).toBeGreaterThan(0.85)
})

test('a suite shares one chance of error', () => {
  const rule = { ...RULE, threshold: 0.001, confidence: 0.8 }
  const alone = simulate(4000, 1, NOISES.wide, { rule })(is('slower', 'faster'))
  const inSuite = simulate(4000, 1, NOISES.wide, { rule: { ...rule, suiteSize: 10 } })(is('slower', 'faster'))
  expect(alone).toBeGreaterThan(0.05)
  expect(inSuite).toBeLessThan(0.02)
})

test('in a suite, a slowdown still passes no more often than the confidence allows', () => {
  const rule = { ...RULE, confidence: 0.8, suiteSize: 40 }
  expect(simulate(4000, 1.03, NOISES.normal, { rule })(is('same'))).toBeLessThan(0.1)
  const pairs = Array.from({ length: 12 }, NOISES.normal)
  expect(judge(pairs, rule, false).interval).toEqual(judge(pairs, { ...rule, suiteSize: 1 }, false).interval)
})

test('a slowdown of the size said to be detectable is mostly detected', () => {
  const { detectable } = judge(Array.from({ length: 200 }, NOISES.wide), RULE, true)
  const hits = Array.from({ length: 500 }, () =>
    judge(
      Array.from({ length: 200 }, () => Math.log1p(detectable) + NOISES.wide()),
      RULE,
      true,
    ),
  )
  expect(hits.filter(is('slower')).length / 500).toBeGreaterThan(0.7)
  expect(hits.filter(is('slower')).length / 500).toBeLessThan(0.9)
})

test('swapping the sides mirrors the result, and every number is finite', () => {
  const mirror = { slower: 'faster', faster: 'slower', same: 'same', inconclusive: 'inconclusive' }
  fc.assert(
    fc.property(
      fc.array(fc.double({ min: -2, max: 2, noNaN: true }), { minLength: 1, maxLength: 40 }),
      (logRatios) => {
        const [forth, back] = [1, -1].map((sign) =>
          judge(
            logRatios.map((value) => sign * value),
            RULE,
            true,
          ),
        )
        expect(back.verdict).toBe(mirror[forth.verdict])
        expect(forth.interval[0] * back.interval[1]).toBeCloseTo(1, 6)
        expect([forth.detectable, ...forth.interval].every(Number.isFinite)).toBe(true)
      },
    ),
    { seed: 1 },
  )
})

test.for([
  ['a new sleep', [100, 0], [100, 20], 'slower', 'cpu+waiting'],
  ['slower code behind a long, unchanged wait', [100, 800], [115, 800], 'slower', 'cpu'],
  ['waiting traded for a little work', [100, 200], [110, 0], 'faster', 'cpu+waiting'],
  ['work traded for more waiting', [100, 0], [50, 100], 'slower', 'cpu+waiting'],
  ['parallelism that was lost', [200, -100], [200, -10], 'slower', 'cpu+waiting'],
  ['an unchanged wait', [100, 300], [100, 300], 'same', 'cpu'],
  ['a program that only sleeps', [1, 300], [1.2, 300], 'same', 'cpu+waiting'],
] as const)('%s', ([, base, head, verdict, metric]) => {
  const run = ([work, wait]) => {
    const cpu = work * 1e6 * (1 + 0.005 * normal())
    return { cpu, total: cpu + wait * 1e6 * (1 + 0.002 * normal()) }
  }
  const judged = judgeCosts(
    'cpu+waiting',
    Array.from({ length: 12 }, () => ({ base: run(base), head: run(head) })),
    RULE,
    false,
  )
  expect(judged.verdict).toBe(verdict)
  if (verdict !== 'same') expect(judged.metric).toBe(metric)
})
