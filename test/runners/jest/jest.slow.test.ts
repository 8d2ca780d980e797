import { mkdtempSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { beforeAll, describe, expect, test } from 'vitest'
import { baselinesIn, copyExample, expectBaselineCycle, slowChecksum } from '../../support/example.js'
import { installPacked, pinned } from '../../support/packed.js'
import { root, run } from '../../support/run.js'
import { FEWEST_PAIRS } from '../../support/slowdown.js'

const ORDERS = readFileSync(join(root, 'examples/vitest/src/orders.ts'), 'utf8')
const TOOLS = [
  'typescript@5.9.3',
  '@babel/preset-typescript@7.29.17',
  '@babel/plugin-transform-modules-commonjs@7',
  pinned('@types/node'),
]
const IMPORTS = `import { checksum, makeLines, summarize } from './orders'\nconst lines = makeLines(500)\n`
const SETUP = { setupFilesAfterEnv: ['hotdiff/jest'], testTimeout: 60_000 }
const BABEL = { presets: ['@babel/preset-typescript'], plugins: ['@babel/plugin-transform-modules-commonjs'] }
const tsconfig = (options) =>
  JSON.stringify({ compilerOptions: { strict: true, target: 'es2022', esModuleInterop: true, ...options } })

describe.each([
  { major: 29, packages: ['jest@29.7.0', '@types/jest@29.5.14'], compiler: 'babel-jest' },
  { major: 30, packages: ['jest@30.5.2', '@types/jest@30.0.0', 'ts-jest@29.4.15'], compiler: 'ts-jest' },
])('Jest $major', ({ major, packages, compiler }) => {
  let installation
  beforeAll(async () => void (installation = await installPacked([...packages, ...TOOLS])))

  function project(manifest, files) {
    const cwd = mkdtempSync(join(installation, 'jest-'))
    const all = { 'package.json': JSON.stringify(manifest), 'orders.ts': ORDERS, ...files }
    for (const [name, text] of Object.entries(all)) writeFileSync(join(cwd, name), text)
    const node = async (...args) => {
      const { code, stdout, stderr } = await run([process.execPath, ...args], {
        cwd,
        env: { NO_COLOR: '1', SIDES_LOG: `${cwd}-sides`, HOTDIFF_CACHE_DIR: `${cwd}-checkouts` },
      })
      return { code, output: stdout + stderr }
    }
    const script = ['../node_modules/jest/bin/jest.js', `--cacheDirectory=${cwd}-cache`]
    return { cwd, node, script, jest: (...args) => node(...script, ...args) }
  }
  async function commitAll(cwd) {
    symlinkSync(join(installation, 'node_modules'), join(cwd, 'node_modules'))
    writeFileSync(join(cwd, '.gitignore'), 'node_modules')
    const git = 'git init -q && git add . && git -c user.name=a -c user.email=a@example.com commit -qm a'
    expect((await run(['sh', '-c', git], { cwd })).code).toBe(0)
  }
  const expectSuccess = ({ code, output }) => expect(code, output).toBe(0)

  test(`${compiler}: a slowdown fails, at its line of TypeScript`, async () => {
    const manifest =
      compiler === 'ts-jest' ? { jest: { ...SETUP, preset: compiler } } : { jest: SETUP, babel: BABEL }
    const { cwd, jest } = project(manifest, {
      'tsconfig.json': tsconfig({ module: 'commonjs', isolatedModules: true }),
      'orders.test.ts': `${IMPORTS} test('a', () => expect(checksum).toMatchProfile({ setup: () => lines, budget: 1500 }))`,
    })
    expectSuccess(await jest())
    expect(Object.values(baselinesIn(cwd))).toEqual([expect.not.stringMatching(/node_modules/)])
    const line = slowChecksum(join(cwd, 'orders.ts'))
    expect(await jest()).toEqual({ code: 1, output: expect.stringMatching(`checksum +orders.ts:${line}\\b`) })
  })

  test('the matchers and the required API are typed', async () => {
    const uses = `void expect(() => 0).toSpend({ in: 'parse', atMost: 1 })
      // @ts-expect-error
      void expect(() => 0).toSpend({ atMost: 1 })\n`
    const { node } = project(
      {},
      {
        'tsconfig.json': tsconfig({ module: 'node16', skipLibCheck: true, types: ['jest', 'hotdiff/jest'] }),
        'global.ts': uses,
        'imported.ts': `import { expect } from '@jest/globals'\n${uses}`,
        'api.ts': `import { report } from 'hotdiff'\n// @ts-expect-error\nreport(1)`,
      },
    )
    expect(await node('../node_modules/typescript/bin/tsc', '--noEmit')).toEqual({ code: 0, output: '' })
  })

  test('fake timers, mocks, retries and resets of modules leave hotdiff alone', async () => {
    const { cwd, jest } = project(
      { jest: { ...SETUP, resetModules: true, fakeTimers: { enableGlobally: true } }, babel: BABEL },
      {
        'orders.test.ts': `${IMPORTS} jest.mock('node:fs', () => ({})); jest.retryTimes(1)
          let attempts = 0
          test('retried', async () => {
            await expect(() => summarize(lines)).toMatchProfile({ budget: 600, warmup: 0 })
            expect(++attempts).toBe(2)
          })
          test('required', async () => {
            const sampled = await require('hotdiff').profile(() => summarize(lines), { duration: 200 })
            expect(sampled.frames.map(({ symbol }) => symbol)).toContain('summarize')
          })`,
      },
    )
    expectSuccess(await jest())
    expect(Object.keys(baselinesIn(cwd))).toHaveLength(1)
  })

  if (major === 29) {
    test('matchers that are added by hand replay inside a test whose timeout is long enough', async () => {
      const { cwd, jest } = project(
        { babel: BABEL },
        {
          'orders.test.ts': `${IMPORTS} expect.extend(require('hotdiff/assert').matchers)
            if (process.env.HOTDIFF_REPLAY) require('fs').appendFileSync(process.env.SIDES_LOG, __dirname + '\\n')
            test('a', () => expect(checksum).toMatchProfile({ setup: () => lines, budget: 600, warmup: 50 }), 200_000)`,
        },
      )
      await commitAll(cwd)
      expectSuccess(await jest())
      // The replay runs each side once, and finds that a comment affects nothing.
      writeFileSync(join(cwd, 'orders.ts'), `${ORDERS}// A comment.\n`)
      const { code, output } = await jest()
      expect([code, output]).toEqual([0, expect.not.stringContaining('warning')])
      expect(new Set(readFileSync(`${cwd}-sides`, 'utf8').trim().split('\n')).size).toBe(2)
    })
    return
  }

  test('the example stores a baseline, fails naming a slower function, and updates', () =>
    expectBaselineCycle(copyExample('jest', installation), {
      args: ['../node_modules/jest/bin/jest.js', '--testTimeout=20000'],
      only: ['-t', 'no slower'],
      update: ['-u'],
    }))

  test('in a git repository, the old code is replayed after the test, with its own config', async () => {
    const { cwd, jest } = project(
      { babel: BABEL },
      {
        'perf.json': JSON.stringify({ ...SETUP, testTimeout: 5000 }),
        'orders.test.ts': `${IMPORTS} describe('orders', () => test('a (1)', async () => {
          await expect(checksum).toMatchProfile({ setup: () => lines, budget: 1000, warmup: 50, threshold: 0.5, confidence: ${FEWEST_PAIRS.confidence} })
          console.log('the test went on') }))`,
      },
    )
    await commitAll(cwd)
    expectSuccess(await jest('-c', 'perf.json', '--testTimeout=60000'))
    const line = slowChecksum(join(cwd, 'orders.ts'))
    const { code, output } = await jest('-c', 'perf.json')
    expect(output).toMatch(new RegExp(`pairs[^]*checksum +orders.ts:(${line + 2}|${line + 3})\\b`))
    expect([code, output]).toEqual([1, expect.stringContaining('the test went on')])
  })

  test("coverage is noticed from outside Jest's sandbox", async () => {
    const { cwd, jest } = project(
      { jest: SETUP, babel: BABEL },
      {
        'orders.test.ts': `${IMPORTS} test('a', () => expect(() => summarize(lines)).toMatchProfile())`,
      },
    )
    expect(await jest('--coverage')).toEqual({ code: 0, output: expect.stringContaining('are distorted') })
    expect(baselinesIn(cwd)).toEqual({})
  })

  test('ES modules can import the matchers', async () => {
    const { cwd, node, script } = project(
      { type: 'module', jest: { testTimeout: 60_000 } },
      {
        'sort.test.js': `import { matchers } from 'hotdiff/assert'
          expect.extend(matchers)
          test('a', () => expect(() => Array.from({ length: 9999 }, Math.random).sort()).toMatchProfile({ budget: 600, warmup: 0 }))`,
      },
    )
    expectSuccess(await node('--experimental-vm-modules', ...script))
    expect(Object.keys(baselinesIn(cwd))).toHaveLength(1)
  })

  test('outside Jest, require and import give the same functions', async () => {
    const { node } = project({}, {})
    const same = `for (const name of ['hotdiff', 'hotdiff/assert', 'hotdiff/remote', 'hotdiff/tinybench']) {
      const required = require(name)
      import(name).then((imported) => console.log(Object.keys(imported).every((key) => required[key] === imported[key])))
    }`
    expect(await node('-e', same)).toEqual({ code: 0, output: 'true\n'.repeat(4) })
    expect((await node('--no-experimental-require-module', '-e', same)).output).toContain('22.12 or later')
  })
})
