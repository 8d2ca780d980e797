import { Bench } from 'tinybench'
import { expect, test } from 'vitest'
import { withHotdiff } from '../../../src/runners/tinybench/index.js'
import { evaluate } from '../../support/work.js'

test('only the run phase is profiled, without hooks, and tasks can be interleaved', async () => {
  const { symbols, results, table } = await evaluate(`
    const [{ Bench }, { withHotdiff }] = [await import('tinybench'), await import('hotdiff/tinybench')]
    let warm = false
    const setup = (_, mode) => void (warm = mode === 'run')
    const bench = withHotdiff(new Bench({ time: 150, iterations: 1, warmupTime: 50, setup }), { baselines: false, interleave: true, budget: 1500, silent: true })
    bench.add('quick', () => (warm ? first(1000) : third(1000)), { beforeEach: () => void spin(1000) })
    bench.add('slow', () => second(4000))
    await bench.run()
    const { rows } = hotdiff.report(bench.hotdiff.profiles.get('quick'))
    return { symbols: rows.filter((row) => row.total > 0).map((row) => row.symbol), results: bench.hotdiff.results, table: bench.table() }`)
  expect(symbols).toContain('first')
  expect(symbols.filter((symbol) => ['second', 'third', 'spin'].includes(symbol))).toEqual([])
  expect(results).toMatchObject([{ name: 'slow against quick', verdict: 'slower' }])
  expect(table).toHaveLength(2)
})

test('what cannot work is refused', () => {
  expect(() => withHotdiff(new Bench({ concurrency: 'bench' }))).toThrow(/concurrency/)
  expect(() =>
    withHotdiff(
      new Bench().add('a', () => 0),
      { interleave: true },
    ),
  ).toThrow(/before adding/)
  expect(() => withHotdiff(new Bench()).runSync()).toThrow(/await bench.run/)
})
