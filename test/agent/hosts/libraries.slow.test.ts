import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { needNode } from '../../support/needs.js'
import { twoSides } from '../../support/packages.js'
import { codes, discover, glance, growthOf, hottestIn, pairOf, SAMPLED } from '../../run/support.js'

/** A hook that costs far more than either function, so that counting it would hide the change. */
const HEAVY = 'const heavy = () => { for (let i = 0; i < 300; i++) lib.format() }'

/** The calls that check memory must go through the library's hooks too. */
const WITH_MEMORY = { timeOnly: false }

test('benchmark.js: set-up, shared variables, deferred functions and listeners keep their meaning', async () => {
  const sides = await twoSides(['benchmark@2.1.4', 'benny@3.7.1'], {
    'suite.cjs': `const { Suite } = require('benchmark'), assert = require('assert')
      global.lib = require('./lib.cjs'); ${HEAVY}
      const cycles = []
      const suite = new Suite()
        .add('parse', () => lib.parse(), { setup: () => heavy() })
        .add('prepared', { setup() { var left = this.count }, fn() { if (left-- === 0) throw new Error('too many'); lib.format() } })
        .add('text', 'lib.format()')
        .on('cycle', ({ target }) => cycles.push(String(target)))
        .run()
      assert.equal(suite.filter('successful').length, 3)
      assert.match(cycles[0], /^parse x [\\d,.]+ ops\\/sec/)
      new Suite('alone').add('alone', () => lib.format()).run()
      new Suite('later')
        .add('deferred', { defer: true, fn(deferred) { setImmediate(() => { lib.parse(); deferred.resolve() }) } })
        .on('complete', function () { require('fs').writeFileSync('done', this.filter('fastest').map('name').join()) })
        .run({ async: true })`,
    'benny.cjs': `const b = require('benny'), lib = require('./lib.cjs')
      b.suite('benny', b.add('with set-up', () => () => lib.parse()), b.add.skip('skipped', () => {}), b.cycle(), b.complete())`,
  })
  const { sizes, byName } = await glance(sides, 'node suite.cjs && node benny.cjs', WITH_MEMORY)
  expect(sizes).toEqual({
    parse: 'grew',
    prepared: 'level',
    text: 'level',
    alone: 'level',
    'later > deferred': 'grew',
    'benny > with set-up': 'grew',
  })
  expect(byName.parse).toMatchObject({ harness: 'benchmark 2.1.4', perCall: true })
  expect(readFileSync(join(sides.head, 'done'), 'utf8')).toBe('deferred')
})

const TINYBENCH_SUITE = `${HEAVY}
  let ready = false, open = 0
  const bench = new Bench({ time: 60_000, setup: () => void open++, teardown: () => void open-- })
  bench.add('parse', () => lib.parse(), { beforeAll: heavy, beforeEach: () => { lib.format(); ready = true } })
  bench.add('format', async () => { await null; if (open !== 1) throw new Error('not set up'); return lib.format() })
  bench.run().then(() => {
    if (!ready) throw new Error('a hook did not run')
    if (bench.table().length !== 2 || bench.tasks.some((task) => !(task.result.period > 0))) throw new Error('no results')
  })`

test.for([
  ['2.9.0', 'cjs', 20],
  ['3.1.1', 'mjs', 22],
  ['4.1.0', 'mjs', 24],
  ['5.1.0', 'cjs', 20],
  ['6.2.5', 'mjs', 20],
] as const)('tinybench %s from a .%s file on Node %i', async ([version, kind, node], context) => {
  const imports =
    kind === 'cjs'
      ? "const { Bench } = require('tinybench'), lib = require('./lib.cjs');"
      : "import { Bench } from 'tinybench'; import lib from './lib.cjs';"
  const sides = await twoSides([`tinybench@${version}`], {
    [`suite.${kind}`]: imports + TINYBENCH_SUITE,
  })
  // The newest version also covers the default warm-up, which waits for a steady cost.
  const options = version === '6.2.5' ? { ...WITH_MEMORY, warmup: undefined } : {}
  const { sizes } = await glance(sides, `node suite.${kind}`, options, needNode(context, node))
  expect(sizes).toEqual({ parse: 'grew', format: 'level' })
})

test('tinybench: runSync, a task that times itself, an empty one, and ones that throw, come or go', async () => {
  const suite = (more: string) => `import { Bench } from 'tinybench'; import lib from './lib.cjs'
    const square = (side) => side * side
    const bench = new Bench({ name: 'all' })
      .add('own time', () => { const start = performance.now(); lib.format(); const overriddenDuration = performance.now() - start; lib.parse(); return { overriddenDuration } })
      .add('unused', () => { square(12) })
      ${more}
    if (bench.runSync()[0].result.state !== 'completed') process.exit(3)`
  const sides = await twoSides(
    ['tinybench@6.2.5'],
    { 'suite.mjs': suite(".add('old', lib.format).add('breaks', lib.format)") },
    {
      'suite.mjs': suite(".add('breaks', () => { throw new Error('no such order') }).add('new', lib.format)"),
    },
  )
  const { sizes, byName, added, removed, errors } = await glance(sides, 'node suite.mjs')
  expect(sizes).toEqual({ 'all > own time': 'level', 'all > unused': expect.any(String) })
  expect(byName['all > unused'].notJudged).toBe('It costs no more than an empty call.')
  expect(codes(byName['all > unused'])).toContain('optimised-away')
  expect([added, removed]).toEqual([['all > new'], ['all > old']])
  expect(errors).toEqual([expect.stringMatching(/"all > breaks" threw .*: no such order/)])
})

test('mitata: groups, arguments, generators, computed parameters, iterators and the filter', async () => {
  const sides = await twoSides(['mitata@1.0.34'], {
    'suite.mjs': `import { bench, group, summary, run } from 'mitata'; import lib from './lib.cjs'; ${HEAVY}
      group('text', () => summary(() => {
        bench('parse', () => lib.parse())
        bench('format $size', function* (state) {
          heavy()
          const size = state.get('size')
          yield { [0]: () => (lib.parse(), size), bench(times) { while (times--) lib.format() } }
        }).args('size', [1, 2])
      }))
      bench('loop', (state) => { for (const _ of state) lib.parse() })
      bench('left out', () => { throw new Error('filtered') })
      const { benchmarks } = await run({ filter: /^(?!left)/, throw: true })
      if (!(benchmarks[0].runs[0].stats.avg > 0)) process.exit(3)`,
  })
  expect((await glance(sides, 'node suite.mjs', WITH_MEMORY)).sizes).toEqual({
    'text > parse': 'grew',
    'text > format 1': 'level',
    'text > format 2': 'level',
    loop: 'grew',
  })
  const { cases } = await discover(sides, 'node suite.mjs', { only: ['loop'] })
  expect(hottestIn((await pairOf(cases[0], SAMPLED)).head.profile).symbol).toBe('parse')
})

test('an unsupported version gets a warning, and its printed results are compared', async () => {
  const sides = await twoSides(['benchmark@1.0.0'], {
    'suite.cjs': `const { Suite } = require('benchmark'), lib = require('./lib.cjs')
      new Suite().add('parse', () => { lib.parse() }, { maxTime: 0.01, minTime: 0.02 }).on('cycle', (event) => console.log(String(event.target))).run()`,
  })
  const { results, sizes } = await glance(sides, 'node suite.cjs')
  expect(sizes).toEqual({ parse: 'grew' })
  expect(results[0].metric).toBe('printed')
  expect(results[0].warnings).toContainEqual({
    code: 'unsupported-harness',
    message: expect.stringContaining('this is benchmark 1.0.0'),
  })
})

test.for([
  [{ event: 'alloc' }, { unit: 'bytes' }],
  [{ sampler: 'v8', schedule: 'sliced' }, { info: { sampler: 'v8' } }],
  [
    { sampler: 'timer', event: 'wall' },
    { info: { sampler: 'timer' }, event: 'wall-clock' },
  ],
])('options reach the benchmarks: %o', async ([options, expectedProfile]) => {
  const make = (length: number) =>
    `exports.build = function build() { return new Array(${length}).fill(0.5) }`
  const sides = await twoSides(
    ['tinybench@6.2.5'],
    {
      'build.cjs': make(100),
      'suite.mjs': `import { Bench } from 'tinybench'; import { build } from './build.cjs'; await new Bench().add('build', () => build()).run()`,
    },
    { 'build.cjs': make(5000) },
  )
  const { cases } = await discover(sides, 'node suite.mjs', options)
  const bytes = options.event === 'alloc'
  const pair = await pairOf(cases[0], { ...SAMPLED, samples: options.event ?? 'cpu', bytes })
  expect(growthOf(pair, bytes ? 'allocated' : 'time')).toBe('grew')
  expect(pair.head.profile).toMatchObject(expectedProfile)
  expect(pair.head.profile.frames).toContainEqual(
    expect.objectContaining({ symbol: 'build', file: 'build.cjs' }),
  )
  if (options.schedule) expect(cases[0].runner.method).toBe(options.schedule)
})

test('tinybench ends when its calls are set to be concurrent, and colour codes are stripped from names', async () => {
  const sides = await twoSides(['tinybench@6.2.5'], {
    'suite.mjs': `import { Bench } from 'tinybench'; import lib from './lib.cjs'
      await new Bench({ time: 50, concurrency: 'task' }).add('\\x1b[1mparse\\x1b[22m', async () => lib.parse()).run()`,
  })
  expect((await glance(sides, 'node suite.mjs', { timeout: 60_000 })).sizes).toEqual({ parse: 'grew' })
})
