import fc from 'fast-check'
import { expect, test } from 'vitest'
import { tCritical, tTail } from '../../../src/verdict/distributions.js'
import { boundary, judge as judgePairs } from '../../../src/verdict/paired/sequential.js'
import { judgeCosts } from '../../../src/verdict/paired/timing.js'
import { seeded } from '../random.js'

const RULE = { threshold: 0.03, confidence: 0.99, suiteSize: 1 }
const { normal, uniform } = seeded(1)

const pairWith = (logRatio) => ({ base: Math.exp(-logRatio / 2), head: Math.exp(logRatio / 2) })
const judge = (logRatios, rule) => judgePairs(logRatios.map(pairWith), rule)

const NOISES = {
  normal: () => 0.017 * normal(),
  wide: () => 0.08 * normal(),
  outliers: () => 0.017 * normal() + (uniform() < 0.04 ? 0.3 * normal() : 0),
  // Each process lands in one of two states of the JIT, 8% apart.
  modes: () => 0.003 * normal() + 0.08 * (Math.round(uniform()) - Math.round(uniform())),
}

/** Like a comparison, judges after every pair and stops at the first verdict. Returns a function that gives a rate. */
function simulate(trials, ratio, noise, { most = 30, rule = RULE } = {}) {
  const outcomes = Array.from({ length: trials }, () => {
    for (const pairs = []; ;) {
      pairs.push(pairWith(Math.log(ratio) + noise()))
      const estimate = judgePairs(pairs, rule)
      if (pairs.length === most || estimate.verdict !== 'inconclusive')
        return { ...estimate, pairs: pairs.length }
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

test('t crosses its boundary no more often than the given chance, however often it is checked', () => {
  const bounds = Array.from({ length: 501 }, (_, pairs) => boundary(pairs, 0.05, 4))
  let crossed = 0
  for (let trial = 0; trial < 4000; trial++) {
    for (let pairs = 1, total = 0, squares = 0; pairs <= 500; pairs++) {
      const value = normal()
      total += value
      squares += value ** 2
      const t = total / Math.sqrt((pairs * (squares - total ** 2 / pairs)) / (pairs - 1))
      if (pairs > 1 && t > bounds[pairs] && ++crossed) break
    }
  }
  expect(crossed / 4000).toBeLessThan(0.05)
  expect(crossed / 4000).toBeGreaterThan(0.02)
})

test('a pass needs only the upper bound', () => {
  const logRatios = Array.from({ length: 12 }, (_, at) => -0.02 + (at % 2 ? 0.03 : -0.03))
  const { verdict, interval } = judge(logRatios, RULE)
  expect(verdict).toBe('same')
  expect(interval[0]).toBeLessThan(0.95)
})

test('a slowdown as large as the threshold passes under 1 time in 100', () => {
  expect(simulate(3000, 1.03, NOISES.normal, { most: 60 })(is('same'))).toBeLessThan(0.01)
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

test.for([
  ['normal', 30],
  ['outliers', 200],
] as const)(
  'under %s noise and within %d pairs, unchanged code passes and slowdowns are detected',
  ([name, most]) => {
    const rate = (ratio) => simulate(1000, ratio, NOISES[name], { most })
    expect(rate(1)(is('same'))).toBeGreaterThan(0.9)
    expect(rate(1.05)(is('slower'))).toBeGreaterThan(0.95)
    expect(rate(1.25)(({ pairs }) => pairs <= 5)).toBeGreaterThan(0.8)
  },
)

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
  expect(judge(pairs, rule).interval).toEqual(judge(pairs, { ...rule, suiteSize: 1 }).interval)
})

test('a slowdown of the size said to be detectable is mostly detected', () => {
  const { detectable } = judge(Array.from({ length: 200 }, NOISES.wide), RULE)
  const hits = Array.from({ length: 500 }, () =>
    judge(
      Array.from({ length: 200 }, () => Math.log1p(detectable) + NOISES.wide()),
      RULE,
    ),
  )
  expect(hits.filter(is('slower')).length / 500).toBeGreaterThan(0.7)
  expect(hits.filter(is('slower')).length / 500).toBeLessThan(0.9)
})

test('swapping the sides mirrors the interval and the alarm, and every number is finite', () => {
  fc.assert(
    fc.property(
      fc.array(fc.double({ min: -2, max: 2, noNaN: true }), { minLength: 1, maxLength: 40 }),
      (logRatios) => {
        const [forth, back] = [1, -1].map((sign) =>
          judge(
            logRatios.map((value) => sign * value),
            RULE,
          ),
        )
        expect(back.verdict === 'faster').toBe(forth.verdict === 'slower')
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
  )
  expect(judged.verdict).toBe(verdict)
  if (verdict !== 'same') expect(judged.metric).toBe(metric)
})
