import { expect, test } from 'vitest'
import { diff, type Diff } from '../../src/analyze/diff.js'
import { profileOf } from '../support/made.js'

// The expected results and orders are those that perf 6.1 prints for these periods.
const old = profileOf({ shrink: 400, grow: 200, keep: 100, removed: 300 })
const next = profileOf({ shrink: 200, grow: 1000, added: 600, keep: 200 })
const results = ({ rows }: Diff) => rows.map((row) => `${row.symbol} ${row.values[0].result}`).join(', ')

test.each([
  [undefined, 'shrink -30, grow 30, added 30, keep 0, removed null'],
  ['delta', 'grow 30, added 30, keep 0, shrink -30, removed null'],
  ['ratio', 'grow 5, keep 2, shrink 0.5, added null, removed null'],
  ['wdiff:2,3', 'grow 2600, keep 400, shrink -200, added null, removed null'],
] as const)('%s gives what perf gives', (compute, expected) => {
  const result = diff(old, next, { compute })
  expect(results(result)).toBe(expected)
  expect(JSON.parse(JSON.stringify(result))).toStrictEqual(result)
})

test('a zero baseline counts as one in a ratio', () => {
  expect(results(diff(profileOf({ a: 0 }), profileOf({ a: 7 }), { compute: 'ratio' }))).toBe('a 7')
})

test('removed and added functions are marked, but not one that only lost its self cost', () => {
  const { rows } = diff(profileOf({ gone: 5, caller: 3 }), profileOf({ 'caller;fresh': 4 }))
  expect(
    rows.map(({ symbol, base, values: [{ period, status }] }) => [symbol, base, period, status]),
  ).toEqual([
    ['fresh', null, 4, 'added'],
    ['gone', 5, null, 'removed'],
    ['caller', 3, null, undefined],
  ])
})

test('each profile is compared with the first, and a new function gets one row', () => {
  const { rows } = diff(profileOf({ a: 10 }), [profileOf({ a: 20, b: 1 }), profileOf({ b: 2, a: 40 })], {
    compute: 'ratio',
  })
  expect(rows).toMatchObject([
    { symbol: 'a', values: [{ result: 2 }, { result: 4 }] },
    { symbol: 'b', base: null, values: [{ period: 1 }, { period: 2 }] },
  ])
})

test('same-named functions stay apart when their lines shift', () => {
  const { rows } = diff(
    profileOf({ 'f@a.js:1': 10, 'f@a.js:9': 100 }),
    profileOf({ 'f@a.js:17': 100, 'f@a.js:9': 30 }),
    { compute: 'ratio' },
  )
  expect(rows.map((row) => [row.line, row.values[0].result])).toEqual([
    [9, 3],
    [17, 1],
  ])
})

test('against a profile that names no files, functions match by name', () => {
  const bare = {
    ...profileOf({ f: 10 }),
    frames: [{ symbol: 'f', dso: '[unknown]', kind: 'unknown' as const }],
  }
  const result = diff(bare, profileOf({ 'f@a.js:1': 10, 'f@b.js:2': 20 }), { compute: 'ratio' })
  expect([results(result), result.warnings[0].code]).toEqual(['f 3', 'names-only'])
})

test('cost per operation shows a uniform slowdown, which shares hide', () => {
  const [before, after] = [
    profileOf({ a: 100 }, { operations: 10 }),
    profileOf({ a: 100 }, { operations: 5 }),
  ]
  expect(diff(before, after).rows).toMatchObject([
    { basePerOperation: 10, values: [{ result: 0, perOperation: 20 }] },
  ])
  expect(diff(before, after, { compute: 'ratio' }).warnings).toMatchObject([{ code: 'operations-differ' }])
})

test('another unit is refused, and another event gets a warning', () => {
  expect(() => diff(old, profileOf({ a: 1 }, {}, 'bytes'))).toThrow(/in nanoseconds, but .* in bytes/)
  expect(diff(old, { ...next, event: 'wall-clock' }).warnings).toMatchObject([{ code: 'event-mismatch' }])
})

test.each(['wdiff', 'wdiff:1', 'wdiff:0,1', 'wdiff:1.5,2', 'constructor'])('%s is refused', (compute) => {
  expect(() => diff(old, next, { compute: compute as never })).toThrow(/wdiff:(1,2|W1,W2)/)
})
