import { describe, expect, test } from 'vitest'
import { trimShape } from '../../../src/store/baseline/file.js'
import { shapeOf } from '../../../src/verdict/stored/shape.js'
import { judgeShape } from '../../../src/verdict/stored/verdict.js'
import { profileOf } from '../../support/made.js'
import { day, PROGRAM, scaled, seeded } from './days.js'

const RULE = { threshold: 0.03, confidence: 0.99, suiteSize: 1, otherMachine: false }

/** Most tests start from the usual program, so they share its simulated days. */
const usualDays = []
const usualNoise = seeded(54321)
function usualDay(at) {
  while (usualDays.length <= at) usualDays.push(day(usualNoise, PROGRAM))
  return usualDays[at]
}

function trials(count, before, after, options?, headOptions = options) {
  const normal = seeded(12345)
  return Array.from({ length: count }, (_, at) => {
    const base = before === PROGRAM && !options ? usualDay(at) : day(normal, before, options)
    return judgeShape(base, day(normal, after, headOptions), RULE)
  })
}
const fraction = (results, passes) => results.filter(passes).length / results.length
const slower = (result) => result.verdict === 'slower'
const blames = (symbol) => (result) => slower(result) && result.suspects[0]?.symbol === symbol

test('one run that met a pause does not widen the spread, but two do', () => {
  const spreadOf = (costs) =>
    shapeOf(costs.map((cost) => ({ profile: profileOf({ main: cost }), cost, waiting: 0 }))).spread
  expect(spreadOf([10, 11, 9, 10, 60])).toBeLessThan(2)
  expect(spreadOf([10, 11, 9, 60, 60])).toBeGreaterThan(20)
  expect(spreadOf([10, 11, 60])).toBeGreaterThan(20)
})

describe('one measurement against a stored one, before any confirmation', () => {
  test('unchanged code is same, and the threshold covers the interval', () => {
    const results = trials(600, PROGRAM, PROGRAM)
    expect(fraction(results, slower)).toBeLessThanOrEqual(0.01)
    expect(fraction(results, (result) => result.verdict === 'same')).toBeGreaterThan(0.97)
    for (const { verdict, interval, threshold } of results) {
      if (verdict === 'same') expect(Math.max(interval[1], 1 / interval[0])).toBeLessThan(1 + threshold)
    }
  })

  test('a function of 15% share that doubles is named, with an interval above 1', () => {
    const results = trials(200, PROGRAM, scaled(2, /read/))
    expect(fraction(results, blames('read'))).toBeGreaterThan(0.9)
    for (const { ratio, interval, threshold } of results.filter(slower)) {
      expect(interval[0]).toBeGreaterThan(1)
      expect(ratio).toBeGreaterThan(1 + threshold)
    }
    expect(fraction(results, (result) => Math.abs(result.suspects[0]?.change - 0.15) < 0.08)).toBeGreaterThan(
      0.85,
    )
  })

  test('a run that doubles as a whole is caught, and one that halves is faster', () => {
    expect(fraction(trials(200, PROGRAM, scaled(2)), slower)).toBeGreaterThan(0.9)
    expect(
      fraction(trials(100, PROGRAM, scaled(0.45)), (result) => result.verdict === 'faster'),
    ).toBeGreaterThan(0.9)
  })

  test('growth spread over many small functions is charged to their caller', () => {
    expect(fraction(trials(100, PROGRAM, scaled(2, /part/)), blames('print'))).toBeGreaterThan(0.9)
  })

  test('the larger of two functions doubling is caught', () => {
    expect(fraction(trials(100, { a: 60, b: 40 }, { a: 120, b: 40 }), blames('a'))).toBeGreaterThan(0.9)
  })

  test("growth inside an unchanged library is charged to the project's function", () => {
    const dso = (symbol) => (symbol === 'token' ? 'node_modules/lib/index.js' : 'app.js')
    const results = trials(20, PROGRAM, scaled(3, /token/), { dso, drift: 0 })
    expect(results.map((result) => result.suspects[0])).toMatchObject(
      results.map(() => ({ symbol: 'parse', via: 'token' })),
    )
  })

  test('an unchanged library must grow more than the project to raise an alarm', () => {
    const rate = (dso) => fraction(trials(100, PROGRAM, scaled(1.65, /read/), { dso, drift: 0 }), slower)
    const library = rate((symbol) => (symbol === 'read' ? 'node_modules/lib/index.js' : 'app.js'))
    expect(rate(() => 'app.js') - library).toBeGreaterThan(0.2)
  })

  const { 'main;parse;token': token, 'main;read': read, ...rest } = PROGRAM
  const inlined = { ...rest, 'main;read': read, 'main;parse': 13 + token }
  test.each([
    ['a callee is inlined', PROGRAM, inlined],
    ['a helper is extracted', inlined, PROGRAM],
    ['a function is renamed', PROGRAM, { ...rest, 'main;parse;token': token, 'main;load': read }],
    ['another function gets faster', PROGRAM, scaled(0.2, /parse/)],
    ['the other of two functions gets faster', { a: 50, b: 50 }, { a: 50, b: 20 }],
  ])('no alarm when %s', (_, before, after) => {
    expect(fraction(trials(200, before, after), slower)).toBeLessThanOrEqual(0.02)
  })

  test('no alarm between a sampler that sees inlined functions and a sparse one that does not', () => {
    const [v8, timer] = [{ sampler: 'v8' }, { sampler: 'timer', samples: 30 }]
    expect(fraction(trials(200, PROGRAM, inlined, v8, timer), slower)).toBeLessThanOrEqual(0.01)
    expect(fraction(trials(200, inlined, PROGRAM, timer, v8), slower)).toBeLessThanOrEqual(0.01)
  })

  test('too few samples is never same', () => {
    for (const result of trials(20, PROGRAM, PROGRAM, { drift: 0 }, { samples: 5, drift: 0 })) {
      expect(result).toMatchObject({ verdict: 'inconclusive', warnings: [{ code: 'too-few-samples' }] })
    }
  })

  test('growth that a slow machine could hide is marked as suspicious', () => {
    const base = day(seeded(1), { hash: 30, parse: 70 }, { drift: 0 })
    // The hash tripled, in a moment that slowed the reference and the parser threefold and spared the hash.
    const head = { ...day(seeded(2), { hash: 90, parse: 210 }, { drift: 0 }), reference: 3 * base.reference }
    expect(judgeShape(base, head, RULE)).toMatchObject({ verdict: 'same', suspicious: true })
    expect(judgeShape(base, base, RULE)).toMatchObject({ verdict: 'same', suspicious: false })
  })

  test('added waiting is a regression', () => {
    const [result] = trials(1, PROGRAM, PROGRAM, { drift: 0 }, { waiting: 150, drift: 0 })
    expect(result).toMatchObject({ verdict: 'slower', metric: 'cpu+waiting' })
  })
})

test('functions too small to store are not taken for new ones', () => {
  const tiny = Array.from({ length: 400 }, (_, at) => [`main;print;tiny${at}`, 0.1])
  const program = { ...PROGRAM, ...Object.fromEntries(tiny) }
  const normal = seeded(7)
  const results = Array.from({ length: 10 }, () =>
    judgeShape(
      trimShape(day(normal, program, { samples: 2000 })),
      day(normal, program, { samples: 2000 }),
      RULE,
    ),
  )
  expect(fraction(results, slower)).toBe(0)
})
