import { expect, test } from 'vitest'
import { costInterval, shareInterval } from '../../../src/verdict/stored/share-interval.js'
import { seeded } from '../random.js'

const TRIALS = 2000

/** Processes in which a function's cost varies by 20% against the rest, and the whole by 16%. */
function processes(typical: number, samples: number) {
  const { uniform, normal } = seeded(samples)
  return Array.from({ length: TRIALS }, () => {
    const own = typical * Math.exp(0.2 * normal())
    let hits = 0
    for (let sample = 0; sample < samples; sample++) if (uniform() < own / (own + 1 - typical)) hits++
    return { share: hits / samples, total: Math.exp(0.16 * normal()) }
  })
}

const holds = ([low, high]: number[], value: number) => low <= value && value <= high

test.for([0.05, 0.3, 0.9].flatMap((share) => [100, 5000].map((samples) => [share, samples])))(
  'one process brackets a typical share of %d from %d samples',
  ([typical, samples]) => {
    const seen = processes(typical, samples)
    const shares = seen.filter(({ share }) => holds(shareInterval(share, samples), typical))
    const costs = seen.filter(({ share, total }) => holds(costInterval(share, samples, total, true), typical))
    expect(Math.min(shares.length, costs.length) / TRIALS).toBeGreaterThan(0.98)
  },
)

test('a share of twice the limit is still caught', () => {
  const caught = processes(0.6, 1000).filter(({ share }) => shareInterval(share, 1000)[0] > 0.3)
  expect(caught.length / TRIALS).toBeGreaterThan(0.99)
})

test('none and all of the samples give finite bounds', () => {
  expect(shareInterval(0, 500)).toEqual([0, expect.closeTo(0.02, 2)])
  expect(shareInterval(1, 500)).toEqual([expect.closeTo(0.98, 2), 1])
  expect(costInterval(0, 500, 100, false)).toEqual([0, expect.closeTo(2, 0)])
})
