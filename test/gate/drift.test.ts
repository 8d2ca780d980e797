import { expect, test } from 'vitest'
import { largestSteps } from '../../src/gate/drift/search.js'
import { seeded } from '../verdict/random.js'

/** `added` has what each commit adds, by its number from 1. */
async function search(commits: number, added: Record<number, number>, { broken = [], noise = 0 } = {}) {
  const { normal } = seeded(1)
  const between = (from, to) =>
    Object.entries(added).reduce(
      (ratio, [at, size]) => (+at > from && +at <= to ? ratio * (1 + size) : ratio),
      1,
    )
  let measured = 0
  const steps = await largestSteps(
    { from: 0, to: commits, size: { ratio: between(0, commits) } },
    async (from, to) => {
      measured++
      return broken.includes(to) ? undefined : { ratio: between(from, to) * Math.exp(noise * normal()) }
    },
  )
  return { steps: steps.map(({ from, to }) => [from + 1, to]), measured }
}

test('a few slow commits are found among hundreds, the largest first', async () => {
  const { steps, measured } = await search(300, { 17: 0.04, 222: 0.1 }, { noise: 0.001 })
  expect(steps).toEqual([
    [222, 222],
    [17, 17],
  ])
  expect(measured).toBeLessThanOrEqual(36)
})

test('ten small slowdowns are each named', async () => {
  const added = Object.fromEntries(Array.from({ length: 10 }, (_, at) => [at + 1, 0.02]))
  const { steps } = await search(10, added, { noise: 0.002 })
  expect(steps.filter(([first, last]) => first === last).length).toBeGreaterThanOrEqual(6)
})

test('a commit that does not run is counted with the next', async () => {
  expect((await search(5, { 3: 0.2 }, { broken: [3] })).steps).toEqual([[3, 4]])
  expect((await search(2, { 1: 0.2 }, { broken: [1] })).steps).toEqual([[1, 2]])
})
