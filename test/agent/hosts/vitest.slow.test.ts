import { expect, test } from 'vitest'
import { needNode } from '../../support/needs.js'
import { twoSides } from '../../support/packages.js'
import { codes, glance, judge } from '../../run/support.js'

const VERSIONS = { 1: '1.6.1', 2: '2.1.9', 3: '3.2.7', 4: '4.1.12', 5: '5.1.2' }
const packagesOf = (major: number) => [
  `vitest@${VERSIONS[major]}`,
  'jsdom@26.1.0',
  ...(major === 5 ? ['vite@8'] : []),
]

const BENCHMARKS = `import { bench, describe } from 'vitest'; import { format, parse } from './lib'
  bench('format', () => { format() }, { time: 60_000 })
  describe('text', () => { bench('parse', () => { parse() }); bench.skip('skipped', () => {}) })`
const BENCHMARKS_IN_TESTS = `import { test } from 'vitest'; import { format, parse } from './lib'
  test('text', async ({ bench }) => { await bench('parse', () => { parse() }).run() })`

test.for([
  [1, 'threads', 'jsdom'],
  [2, 'vmThreads', 'node'],
  [3, 'forks', 'node'],
  [4, 'forks', 'jsdom'],
  [5, 'threads', 'node'],
] as const)(
  'vitest %i benchmarks, in %s under %s, told to watch',
  async ([major, pool, environment], context) => {
    const sides = await twoSides(packagesOf(major), {
      'vitest.config.mjs': `export default { test: { pool: '${pool}', environment: '${environment}' } }`,
      'a.bench.ts': major === 5 ? BENCHMARKS_IN_TESTS : BENCHMARKS,
    })
    const { sizes } = await glance(
      sides,
      'vitest bench --watch',
      {},
      needNode(context, major === 5 ? 22 : 20),
    )
    expect(sizes).toEqual({
      'a.bench.ts > text > parse': 'grew',
      ...(major < 5 && { 'a.bench.ts > format': 'level' }),
    })
  },
)

test.for([2, 4])('npm test on vitest %i is split by test, without the hooks', async (major) => {
  const sides = await twoSides(packagesOf(major), {
    'package.json': '{ "scripts": { "test": "vitest" } }',
    'a.test.ts': `import { beforeEach, test } from 'vitest'; import { format, parse } from './lib'
      const repeat = (fn, times) => () => { for (let i = 0; i < times; i++) fn() }
      beforeEach(repeat(parse, 300))
      test('parse', repeat(parse, 500))
      test('format', repeat(format, 1000))
      test.skip('skipped', () => {})`,
  })
  const { sizes } = await glance(sides, 'npm test')
  expect(sizes).toEqual({ 'a.test.ts > parse': 'grew', 'a.test.ts > format': 'level' })
})

test('judged whole, a command that would watch still ends', async () => {
  const sides = await twoSides(packagesOf(2), {
    'a.test.ts': "import { test } from 'vitest'; test('nothing', () => {})",
  })
  const { results } = await judge(sides, 'vitest watch', { whole: true, budget: 1 })
  expect(results).toMatchObject([{ name: 'vitest watch' }])
  expect(codes(results[0])).not.toContain('brief-tests')
})
