import { expect, test, vi } from 'vitest'
import { compare } from '../../src/gate/functions.js'
import { FEWEST_PAIRS } from '../support/slowdown.js'
import { evaluate, WORK } from '../support/work.js'

const codes = ({ warnings }) => warnings.map(({ code }) => code)

test('a slower function is called slower, with the function that grew', async () => {
  const result = await evaluate(`return hotdiff.compare(
    () => first(100) + second(100), () => first(100) + second(700), { budget: 1000, timeOnly: true })`)
  expect(result).toMatchObject({ verdict: 'slower', method: 'in-process', suspects: expect.any(Array) })
  expect(result.suspects[0]).toMatchObject({ symbol: 'second', file: 'main.mjs', line: 3 })
  expect(result.ratio).toBeGreaterThan(2)
  expect(codes(result)).toContain('jit-bias')
})

test('a function is the same as itself, with no allowance for the JIT', async () => {
  const result = await evaluate(
    `const fn = () => spin(50); return hotdiff.compare(fn, fn, { threshold: 0.3, budget: 1000, timeOnly: true })`,
  )
  expect([result.verdict, codes(result)]).toEqual(['same', []])
})

test('pure nanosecond functions are not optimised away', async () => {
  const result = await evaluate(
    `return hotdiff.compare(() => spin(0.002), () => spin(0.1), { budget: 1000, timeOnly: true })`,
  )
  expect(result.verdict).toBe('slower')
  expect(result.base.cost).toBeLessThan(200)
  expect(result.ratio).toBeGreaterThan(3)
})

test('set-up is untimed and gives every call an input of its own', async () => {
  const result = await evaluate(`
    const use = (input) => { if (input.used) throw new Error('reused'); input.used = true; return first(20) }
    return hotdiff.compare(use, (input) => use(input) + use({}) + use({}), { setup: () => ({ spun: spin(400) }), budget: 1000, timeOnly: true })`)
  expect(result.ratio).toBeGreaterThan(1.8)
})

test('added waiting is slower, even from a function that is not declared async', async () => {
  const result = await evaluate(`return hotdiff.compare(
    () => spin(200), () => new Promise((done) => setTimeout(done, 2, spin(200))), { budget: 1000, timeOnly: true })`)
  expect(result).toMatchObject({ verdict: 'slower', metric: 'cpu+waiting' })
})

test('allocations are compared in bytes', async () => {
  const result = await evaluate(`const make = (n) => Array.from({ length: n }, (_, at) => ({ at }))
    return hotdiff.compare(() => make(1000), () => make(3000), { event: 'alloc', budget: 1000, timeOnly: true })`)
  expect(result).toMatchObject({ verdict: 'slower', unit: 'bytes' })
})

test('fake timers change nothing', async () => {
  vi.useFakeTimers()
  const sum = (length) => () => Array.from({ length }, Math.random).sort()
  const result = await compare(sum(100), sum(1000), { budget: 600, timeOnly: true }).finally(vi.useRealTimers)
  expect(result.verdict).toBe('slower')
  expect(result.profiles.head.samples.length).toBeGreaterThan(0)
})

test('modules are compared in fresh processes, without their import time', async () => {
  const [result, typo] = await evaluate(
    `const options = { export: 'work', args: [100], warmup: 20, threshold: 0.3, confidence: ${FEWEST_PAIRS.confidence}, timeOnly: true }
    return [await hotdiff.compare('old.mjs', 'new.mjs', options), await failure(hotdiff.compare('old.mjs', 'new.mjs'))]`,
    {
      'old.mjs': `${WORK} spin(50_000); export const work = (n) => first(n) + second(n)`,
      'new.mjs': `${WORK} export const work = (n) => first(n) + second(7 * n)`,
    },
  )
  expect(result).toMatchObject({ verdict: 'slower', method: 'concurrent', name: 'new.mjs against old.mjs' })
  expect(result.suspects[0]).toMatchObject({ symbol: 'second', file: 'new.mjs' })
  expect(codes(result)).not.toContain('jit-bias')
  expect(typo).toContain('no function called "default". Set the export option to one of: work')
})

test('bad input is refused, and what a function throws comes through', async () => {
  const fine = () => 0
  await expect(compare(fine, 3)).rejects.toThrow(/two functions/)
  await expect(compare('nowhere.js', 'nowhere.js')).rejects.toThrow(/no module at/)
  await expect(compare(fine, fine, { export: 'x' })).rejects.toThrow(/for module paths/)
  await expect(compare(fine, fine, { threshold: -1 })).rejects.toThrow(/threshold/)
  await expect(compare(fine, () => Promise.reject(new Error('mine')))).rejects.toThrow('mine')
})
