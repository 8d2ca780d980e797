import { expect, test } from 'vitest'
import { assertSpends } from '../../../src/runners/assert/index.js'
import { profileOf } from '../../support/made.js'
import { evaluate } from '../../support/work.js'

test('speed against another function', async () => {
  const outcomes = await evaluate(`
    const [quick, slow, budget] = [() => first(100), () => first(100) + second(700), 1200]
    return [
      await failure(asserts.assertRunsFasterThan(quick, slow, { by: '2x', budget })),
      await failure(asserts.assertRunsFasterThan(quick, slow, { by: '40x', budget })),
      await failure(asserts.assertRunsAsFastAs(quick, slow, { budget })),
      await failure(asserts.assertRunsAsFastAs(slow, quick, { budget, sampler: 'v8' })),
    ]`)
  expect(outcomes).toEqual([
    'passed',
    expect.stringContaining('taking at least 3900% longer'),
    'passed',
    expect.stringMatching(/at most 10% longer[^]*second +main.mjs:3/),
  ])
})

test('a limit on blocking', async () => {
  const outcomes = await evaluate(`
    const stall = () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 600)
    return [
      await failure(asserts.assertBlocksAtMost(() => 0, '5 s', { budget: 1 })),
      await failure(asserts.assertBlocksAtMost(stall, '50ms', { budget: 1 })),
    ]`)
  expect(outcomes).toEqual(['passed', expect.stringContaining('stall')])
})

test('a budget for a function that is measured', async () => {
  const outcomes = await evaluate(`
    const spends = (options) => failure(asserts.assertSpends(() => first(30) + second(10), { budget: 600, frequency: 4000, ...options }))
    return [await spends({ in: 'first', atLeast: '50%' }), await spends({ in: 'first', atMost: '30%' }), await spends({ in: 'frist', atMost: 0.3 })]`)
  expect(outcomes).toEqual([
    'passed',
    expect.stringContaining('Expected at most 30% to be spent in "first"'),
    expect.stringMatching(/matches "frist"[^]*first +main.mjs:2/),
  ])
})

test('a budget in a profile allows for sampling error, and is never met by too few samples', async () => {
  const sampled = (times) => {
    const profile = profileOf({ main: 10e6, 'main;parse': 20e6, 'main;parse;token': 70e6 })
    for (const frame of profile.frames)
      if (frame.symbol === 'token') frame.dso = frame.file = 'node_modules/@a/lexer/index.js'
    profile.samples.count = Float64Array.from([10, 20, 70], (count) => count * times)
    return profile
  }
  await assertSpends(sampled(1), { in: 'parse', atMost: '78%' })
  await expect(assertSpends(sampled(100), { in: 'parse', atMost: '78%' })).rejects.toThrow('It took 90%')
  // More samples of one process say nothing more of the next process.
  await assertSpends(sampled(10_000), { in: 'parse', atMost: '87%' })
  await assertSpends(sampled(10_000), { in: 'parse', atMost: '75 ms' })
  await expect(assertSpends(sampled(10_000), { in: 'parse', atMost: '50 ms' })).rejects.toThrow(
    'for each call',
  )
  await assertSpends(sampled(100), { in: 'parse', self: true, atLeast: '19 ms', atMost: '21 ms' })
  await assertSpends(sampled(100), { in: '@a/lexer', atLeast: 0.69, atMost: 0.71 })
  await assertSpends(sampled(100), { in: /^tok/, atLeast: 0.69, atMost: 0.71 })
  await assertSpends(sampled(100), { in: 'debug', atMost: 0, allowMissing: true })
  await expect(assertSpends(sampled(0.1), { in: 'parse', atMost: 1 })).rejects.toThrow('has 10 samples')
  await expect(assertSpends(sampled(1), { in: 'parse' })).rejects.toThrow('Give atMost or atLeast')
})

test('bytes for each call count garbage and buffers, but not set-up', async () => {
  const outcomes = await evaluate(`
    function makeRows() { return new Array(10_000).fill(0.5) }
    const allocates = (fn, limit, options) => failure(asserts.assertAllocatesAtMost(fn, limit, { budget: 400, ...options }))
    return [
      await allocates(makeRows, '400 kB'),
      await allocates(makeRows, '20 kB'),
      await allocates(() => Buffer.alloc(1e6), '20 kB'),
      await allocates((rows) => rows.length, '20 kB', { setup: makeRows }),
      await allocates(() => spin(1), 0),
    ]`)
  expect(outcomes).toEqual([
    'passed',
    expect.stringContaining('makeRows'),
    expect.stringContaining('in Buffers'),
    'passed',
    'passed',
  ])
})

test('growth with size names the function that grows too fast', async () => {
  const outcomes = await evaluate(`
    const scales = (fn, order, options) => failure(asserts.assertScalesAtMost(fn, order, { sizes: [50, 200, 800], budget: 800, ...options }))
    const drain = (list) => { if (list.length === 0) throw new Error('reused'); while (list.length) list.pop() }
    return [
      await scales((n) => first(n), 'n'),
      await scales((n) => first(n / 10) + second(n * n / 200), 'n log n'),
      await scales(drain, 'n', { setup: (n) => Array(20 * n).fill(0) }),
      await scales(first, 'n', { sizes: [10] }),
    ]`)
  expect(outcomes).toEqual([
    'passed',
    expect.stringContaining('What grows too fast: second  main.mjs:3'),
    'passed',
    expect.stringContaining('four times the smallest'),
  ])
})
