import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { beforeAll, describe, expect, test } from 'vitest'
import { compareCommands } from '../../../src/index.js'
import { schemaFault } from '../../../src/io/schema.js'
import { baselinesIn, copyExample, slowChecksum } from '../../support/example.js'
import { needNode } from '../../support/needs.js'
import { installPacked, pinned } from '../../support/packed.js'
import { root, run } from '../../support/run.js'

const IMPORTS = `import { describe, expect, test, vi } from 'vitest'
  import { checksum, makeLines, parse, summarize } from './src/orders.js'
  const lines = makeLines(5000)\n`
// Whether measuring fits vitest's own timeout depends on the machine, so bench/matchers.mjs judges that.
const config = (test, options = '{ budget: 1500 }') =>
  `import { hotdiff } from 'hotdiff/vitest'\nexport default { plugins: [hotdiff(${options})], test: { testTimeout: 100_000, ...${test} } }`
const BENCH_5 = `${IMPORTS} test('orders', ({ bench }) => bench('summarize', () => summarize(lines)).run({ time: 20, iterations: 5, warmupTime: 5, warmupIterations: 1 }))`

describe.each([
  { major: 3, package: 'vitest@3.2.7', node: 20 },
  { major: 4, package: pinned('vitest'), node: 20 },
  { major: 5, package: 'vitest@5.1.2', node: 22 },
])('vitest $major on Node $node', ({ major, package: wanted, node }) => {
  let installation
  beforeAll(
    async () =>
      void (installation = await installPacked([
        wanted,
        'vite',
        ...(major === 4 ? [wanted.replace('vitest', '@vitest/coverage-v8')] : []),
        major === 5 ? '@types/node@22' : pinned('@types/node'),
      ])),
  )

  function project(context, files = {}) {
    const cwd = copyExample('vitest', installation, { 'vitest.config.ts': config('{}'), ...files })
    const command = [needNode(context, node), join(installation, 'node_modules/vitest/vitest.mjs')]
    const vitest = async (args, env = {}) => {
      const { code, stdout, stderr } = await run([...command, ...args], {
        cwd,
        env: { NO_COLOR: '1', ...env },
      })
      return { code, output: stdout + stderr, stdout }
    }
    const results = (name = 'results.json') => JSON.parse(readFileSync(join(cwd, '.hotdiff', name), 'utf8'))
    return { cwd, command, vitest, results }
  }
  const expectSuccess = ({ code, output }) => expect(code, output).toBe(0)

  test('the example stores a baseline, fails naming a slower function, and updates', async (context) => {
    const { cwd, vitest, results } = project(context)
    const one = ['run', '-t', 'no slower']
    const missing = await vitest(one, { CI: 'true' })
    expect(missing).toMatchObject({ code: 1, output: expect.stringContaining('none is written under CI') })

    // The other matchers do not depend on vitest's version, so one version runs them.
    const first = await vitest(major === 4 ? ['run'] : one)
    expect(first.output).toMatch(
      new RegExp(`Tests +${major === 4 ? 5 : 1} passed[^]*hotdiff +.*1 baseline created`),
    )
    const stored = baselinesIn(cwd)
    expect(Object.values(stored)).toEqual([expect.not.stringMatching(/node_modules\/@?vitest|\/tmp\//)])

    const line = slowChecksum(join(cwd, 'src/orders.ts'))
    const failed = await vitest([...one, '--pool=threads'], { CI: 'true' })
    expect(failed.output, JSON.stringify([stored, results()])).toMatch(
      new RegExp(
        `old total:\\n.* checksum +src/orders.ts:${line} [^]*Before +After[^]*Report: .hotdiff/report.html`,
      ),
    )
    expect(failed.code).toBe(1)
    expect(baselinesIn(cwd)).toEqual(stored)
    expect(results().results).toMatchObject([
      { verdict: 'slower', name: 'orders.test.ts > summarize is no slower than it was' },
    ])
    expect(await schemaFault(results(), 'results.schema.json')).toBeUndefined()
    expect(readFileSync(join(cwd, '.hotdiff/report.html'), 'utf8')).toContain('checksum')

    expect((await vitest([...one, '-u'])).output).toContain('1 baseline updated')
    if (major === 4) expectSuccess(await vitest(one, { CI: 'true' }))
  })

  test('the matchers and the plugin are typed', async (context) => {
    const { cwd } = project(context, {
      'vitest.config.ts': readFileSync(join(root, 'examples/vitest/vitest.config.ts'), 'utf8'),
      'orders.bench.ts': `import { expect } from 'vitest'\n// @ts-expect-error\nawait expect(() => 0).toSpend({ atMost: 1 })`,
      'tsconfig.json': JSON.stringify({
        compilerOptions: {
          strict: true,
          module: 'nodenext',
          target: 'es2023',
          skipLibCheck: true,
          noEmit: true,
        },
      }),
    })
    const { code, stdout } = await run([process.execPath, join(root, 'node_modules/typescript/bin/tsc')], {
      cwd,
    })
    expect({ code, stdout }).toEqual({ code: 0, stdout: '' })
  })

  // The tests of the replay run benchmarks under version 4.
  if (major !== 4)
    test('an unedited benchmark file gains a baseline and a failing exit code', async (context) => {
      const { cwd, vitest, results } = project(context, major === 5 ? { 'orders.bench.ts': BENCH_5 } : {})
      expect((await vitest(['bench', '--run'])).output).toMatch(/ hz [^]*1 baseline created/)
      slowChecksum(join(cwd, 'src/orders.ts'))
      const failed = await vitest(['bench', '--run'])
      expect(failed).toMatchObject({ code: 1, stdout: expect.stringContaining(' hz ') })
      expect(results().results[0].suspects[0].symbol).toBe('checksum')
      if (major === 3) expectSuccess(await vitest(['bench', '--run', '-u']))
    })

  // Version 3 tracks concurrent tests by wrapping their functions. Versions 4 and 5 share one hook for it.
  if (major !== 4)
    test('concurrent tests, fake timers, retries, projects and shards keep their baselines apart', async (context) => {
      const { cwd, vitest, results } = project(context, {
        'vitest.config.ts': config(
          `{ projects: [{ extends: true, test: { name: 'unit' } }] }`,
          '{ budget: 600 }',
        ),
        'other.test.ts': `${IMPORTS} test('nothing', () => {})`,
        'orders.test.ts': `${IMPORTS}
        describe.concurrent('both', () => {
          test('parse', async () => { await 0; await expect(() => parse(lines)).toMatchProfile({ warmup: 0 }) })
          test('checksum', async () => { await 0; await expect(() => checksum(lines)).toMatchProfile({ warmup: 0 }) })
        })
        let attempts = 0
        test('retried', { retry: 1 }, async () => {
          vi.useFakeTimers()
          await expect(() => summarize(lines)).toMatchProfile('hint', { sampler: 'v8', warmup: 0 })
          expect(++attempts).toBe(2)
        })`,
      })
      for (const shard of ['1/2', '2/2']) expectSuccess(await vitest(['run', `--shard=${shard}`]))
      const baselines = Object.entries(baselinesIn(cwd))
      expect(baselines.map(([path]) => dirname(path))).toEqual(Array(3).fill('orders.test.ts/unit'))
      const [checksum, parse, retried] = baselines.map(([, text]) => JSON.parse(text))
      expect([checksum.name, parse.name, retried.name]).toEqual([
        'both > checksum',
        'both > parse',
        'retried > hint',
      ])
      expect(checksum.functions.map(({ symbol }) => symbol)).not.toContain('parse')
      expect(parse.functions.map(({ symbol }) => symbol)).not.toContain('checksum')
      const shards = [1, 2].map((index) => results(`results-${index}-of-2.json`))
      expect(shards.map(({ shard }) => shard.index)).toEqual([1, 2])
      expect(shards.flatMap((shard) => shard.results)).toHaveLength(3)
    })

  if (major !== 4) return

  test('a paired verdict for each benchmark', async (context) => {
    const [base, head] = [project(context), project(context)]
    slowChecksum(join(head.cwd, 'src/orders.ts'))
    const side = ({ cwd, command }) => ({ cwd, command: `${command.join(' ')} bench` })
    const result = await compareCommands(side(base), side(head), { budget: 1, jobs: 1, timeOnly: true })
    expect(result.name).toMatch(/^orders.bench.ts > .*summarize$/)
    expect(result.ratio).toBeGreaterThan(1.5)
    expect([result.benchmarks, baselinesIn(head.cwd)]).toEqual([undefined, {}])
  })

  test("under compare, an assertion's function is a benchmark", async (context) => {
    const files = {
      'orders.test.ts': `${IMPORTS} test('a', () => expect(() => summarize(lines)).toMatchProfile())`,
    }
    const [base, head] = [project(context, files), project(context, files)]
    slowChecksum(join(head.cwd, 'src/orders.ts'))
    const side = ({ cwd, command }) => ({ cwd, command: [...command, 'run'] })
    const result = await compareCommands(side(base), side(head), { budget: 1, jobs: 1, timeOnly: true })
    expect(result).toMatchObject({ name: 'orders.test.ts > a', perCall: true })
    expect(result.ratio).toBeGreaterThan(1.5)
    expect(baselinesIn(head.cwd)).toEqual({})
  })

  test('obsolete baselines are reported, kept while tests are filtered, and removed by -u', async (context) => {
    const { cwd, vitest } = project(context, {
      'orders.test.ts': `${IMPORTS} test('a', () => {}); test('b', () => {})`,
    })
    const baseline = readFileSync(join(root, 'fixtures/formats/baseline-v1.json'))
    const paths = ['orders.test.ts/old.json', 'gone.test.ts/old.json', 'orders.test.ts/notes.json'].map(
      (path) => join(cwd, '__profiles__', path),
    )
    for (const path of paths) {
      mkdirSync(dirname(path), { recursive: true })
      writeFileSync(path, path.endsWith('old.json') ? baseline : '{}')
    }
    expect((await vitest(['run'])).output).toContain('2 obsolete baselines, which -u removes')
    await vitest(['run', '-t', 'a', '-u'])
    expect(paths.map(existsSync)).toEqual([true, false, true])
    await vitest(['run', '-u'])
    expect(paths.map(existsSync)).toEqual([false, false, true])
  })

  test('with coverage on, it says so and writes no baseline', async (context) => {
    const { cwd, vitest } = project(context)
    expect(await vitest(['run', '--coverage', '-u'])).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('numbers are distorted'),
    })
    expect(baselinesIn(cwd)).toEqual({})
  })

  test('import getters are flagged when they matter', async (context) => {
    const { vitest } = project(context, {
      'tiny.ts': 'export const step = (value: number) => value + 1',
      'orders.test.ts': `${IMPORTS} import { step } from './tiny.js'
        test('getters', () => expect(() => { let sum = 0; for (let i = 0; i < 1e4; i++) sum = step(sum); return sum }).toMatchProfile({ warmup: 0 }))`,
    })
    expect((await vitest(['run'])).output).toMatch(/warning: .*getter/)
  })
})
