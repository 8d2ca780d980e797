import { expect, test } from 'vitest'
import { needNode } from '../../support/needs.js'
import { twoSides } from '../../support/packages.js'
import { discover, glance, pairOf } from '../../run/support.js'

const VERSIONS = { 1: '1.6.1', 2: '2.1.9', 3: '3.2.7', 4: '4.1.12', 5: '5.1.2' }
const packagesOf = (major: number) => [
  `vitest@${VERSIONS[major]}`,
  ...(major === 4 ? ['jsdom@26.1.0'] : []),
  ...(major === 5 ? ['vite@8'] : []),
]

const BENCHMARKS = `import { bench, describe } from 'vitest'; import { format, parse } from './lib'
  bench('format', () => { format() }, { time: 60_000 })
  describe('text', () => { bench('parse', () => { parse() }); bench.skip('skipped', () => {}) })`
const BENCHMARKS_IN_TESTS = `import { test } from 'vitest'; import { format, parse } from './lib'
  test('text', async ({ bench, expect }) => {
    const slow = await bench('parse', () => { parse() }).run()
    const quick = await bench('nothing', () => { globalThis.kept = Math.random() }).run()
    expect(quick).toBeFasterThan(slow, { delta: 0.9 })
    // In milliseconds. A placeholder result would be as small as the cost of an empty call.
    expect(slow.latency.mean).toBeGreaterThan(0.003)
  })`

test.for([
  [1, 'threads', 'node'],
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
      ...(major === 5 && { 'a.bench.ts > text > nothing': 'level' }),
      ...(major < 5 && { 'a.bench.ts > format': 'level' }),
    })
  },
)

test('outside git, every test of vitest 2 is measured, without its hooks', async () => {
  const sides = await twoSides(packagesOf(2), {
    'package.json': '{ "scripts": { "test": "vitest --pool vmThreads" } }',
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

test('a command in watch mode ends when it is judged as a whole', async () => {
  const sides = await twoSides(packagesOf(2), {
    'a.test.ts': "import { test } from 'vitest'; test('nothing', () => {})",
  })
  const { cases } = await discover(sides, 'vitest watch', { whole: true })
  expect(cases).toMatchObject([{ id: 'vitest watch', kind: 'process' }])
  expect((await pairOf(cases[0])).head.values.time).toBeGreaterThan(0)
})

test('a constant export is a plain value, which can still be spied on, and a variable stays live', async () => {
  const sides = await twoSides(packagesOf(4), {
    'parts.ts': 'export const one = () => 1\nexport let count = 0\nexport function raise() { count++ }',
    'a.test.ts': `import { expect, test, vi } from 'vitest'; import * as parts from './parts'
      test('reads', () => {
        expect(Object.getOwnPropertyDescriptor(parts, 'one').get).toBeUndefined()
        const [before, spy] = [parts.count, vi.spyOn(parts, 'one').mockReturnValue(2)]
        parts.raise()
        expect([parts.count, parts.one()]).toEqual([before + 1, 2])
        spy.mockRestore()
      })`,
  })
  const { cases, failures } = await discover(sides, 'vitest run --pool threads')
  expect(cases, failures.join()).toMatchObject([{ id: 'a.test.ts > reads', kind: 'call' }])
})
