import { Bench } from 'tinybench'
import { expect, test } from 'vitest'
import { withHotdiff } from '../../../src/runners/tinybench/index.js'
import { evaluate } from '../../support/work.js'

test('tasks are profiled without their hooks and interleaved, whenever they were added, and one that throws fails', async () => {
  const { symbols, results, table, exitCode } = await evaluate(`
    const [{ Bench }, { withHotdiff }] = [await import('tinybench'), await import('hotdiff/tinybench')]
    let warm = false
    const setup = (_, mode) => void (warm = mode === 'run')
    const bench = new Bench({ time: 20, iterations: 1, warmupTime: 20, setup })
    bench.add('quick', () => (warm ? first(200) : third(200)), { beforeEach: () => void spin(200) })
    withHotdiff(bench, { baselines: false, interleave: true, budget: 800 })
    bench.add('slow', () => second(1600)).add('broken', () => null.field)
    await bench.run()
    const { exitCode } = process
    process.exitCode = 0
    const { rows } = hotdiff.report(bench.hotdiff.profiles.get('quick'))
    return { symbols: rows.filter((row) => row.total > 0).map((row) => row.symbol), results: bench.hotdiff.results, table: bench.table(), exitCode }`)
  expect(symbols).toContain('first')
  expect(symbols.filter((symbol) => ['second', 'third', 'spin'].includes(symbol))).toEqual([])
  expect(results).toMatchObject([{ name: 'slow against quick', verdict: 'slower' }])
  expect(table).toHaveLength(3)
  expect(exitCode).toBe(2)
})

test('a task that reports its own duration is costed by that, and keeps its samples', async () => {
  const [result] = await evaluate(`
    const [{ Bench }, { withHotdiff }] = [await import('tinybench'), await import('hotdiff/tinybench')]
    const bench = withHotdiff(new Bench({ time: 20, warmupTime: 20 }), { silent: true })
    await bench.add('own', () => ({ kept: first(20), overriddenDuration: 1000 })).run()
    return bench.hotdiff.results.map(({ head, profiles }) => ({ head, frames: profiles.head.frames }))`)
  expect(result.head.cost).toBeGreaterThan(50e6)
  expect(result.frames.map(({ file }) => file)).toContain('main.mjs')
})

test('what cannot work is refused', () => {
  expect(() => withHotdiff(new Bench({ concurrency: 'bench' }))).toThrow(/concurrency/)
  expect(() => withHotdiff(new Bench()).runSync()).toThrow(/await bench.run/)
})
