import { expect, test } from 'vitest'
import { allowForJitBias, isWithinJitBias } from '../../../src/verdict/paired/jit-bias.js'
import { verdictOf } from '../../../src/verdict/paired/sequential.js'

const estimate = (low, high) => {
  const ratio = Math.sqrt(low * high)
  return { ratio, interval: [low, high], verdict: verdictOf(ratio, [low, high], 0.03), detectable: 0.03 }
}

test.each([
  [1.1, 1.12, 'slower', [1.1 / 1.05, 1.12], false],
  [1.035, 1.045, 'inconclusive', [1, 1.045], true],
  [1.035, 1.1, 'inconclusive', [1, 1.1], false],
  [1.005, 1.02, 'same', [1, 1.02], false],
  [0.96, 0.965, 'inconclusive', [0.96, 1], true],
  [0.8, 0.85, 'faster', [0.8, 0.85 * 1.05], false],
])('an interval of %d to %d is %s', (low, high, verdict, interval, hopeless) => {
  expect(allowForJitBias(estimate(low, high), 0.03)).toMatchObject({ verdict, interval })
  expect(isWithinJitBias(estimate(low, high), 0.03)).toBe(hopeless)
})
