import fc from 'fast-check'
import { expect, test } from 'vitest'
import { parseBytes, parseComplexity, parseLimit, parseMargin } from '../../../src/runners/assert/limits.js'

test('limits are read as people write them', () => {
  expect(['2 MB', '2mb', '1.5 KiB', '100 B', 100].map(parseBytes)).toEqual([2e6, 2e6, 1536, 100, 100])
  expect(['20%', 0.2, '2x', 2].map((by) => parseMargin('by', by))).toEqual([0.2, 0.2, 1, 1])
  expect(['50%', 0.5, '2 ms', '3µs'].map((limit) => parseLimit('atMost', limit))).toEqual([
    { value: 0.5, unit: 'share' },
    { value: 0.5, unit: 'share' },
    { value: 2e6, unit: 'nanoseconds' },
    { value: 3000, unit: 'nanoseconds' },
  ])
  const orders = ['1', 'O(log n)', 'sqrt(n)', 'n', 'O(N log N)', 'n * log(n)', 'n²', 'n^3']
  expect(orders.map((order) => parseComplexity(order)(16))).toEqual([1, 4, 4, 16, 64, 64, 256, 4096])
})

test('what cannot be meant is refused', () => {
  for (const limit of ['2 ms', '-1', '', 'MB', '1,5 MB', NaN, undefined])
    expect(() => parseBytes(limit)).toThrow(/2 MB/)
  for (const limit of [30, '120%', '3 weeks']) expect(() => parseLimit('atMost', limit)).toThrow(/atMost is/)
  for (const order of ['', 'fast', '2^n', undefined]) expect(() => parseComplexity(order)).toThrow(/n log n/)
  expect(() => parseMargin('by', '0.5x')).toThrow(/by is "0.5x"/)
})

test('any text gives a finite size or a clear refusal', () => {
  const text = fc.tuple(
    fc.stringMatching(/^[\d. -]{0,5}$/),
    fc.constantFrom('', 'b', 'MB', '%', 'constructor'),
  )
  const property = fc.property(text, (parts) => {
    let outcome
    try {
      outcome = Number.isFinite(parseBytes(parts.join('')))
    } catch (error) {
      outcome = error.code === 'bad-option'
    }
    return outcome
  })
  fc.assert(property, { seed: 1 })
})
