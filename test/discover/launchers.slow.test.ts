import { existsSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { compareCommands } from '../../src/index.js'
import { retrying } from '../../src/run/retry.js'
import { canOwnNetwork } from '../../src/run/schedules/abilities.js'
import { needSampler } from '../record/support.js'
import { twoSides } from '../support/packages.js'
import { cli, run } from '../support/run.js'
import { FEWEST_PAIRS } from '../support/slowdown.js'
import {
  codes,
  discover,
  FAR,
  glance,
  growthOf,
  hottestIn,
  pairOf,
  SAMPLED,
  SHORT_WARM_UP,
} from '../run/support.js'

const PACKAGES = ['tinybench@6.2.5', 'tsx@4']
const suite = (name: string, from = './lib.cjs', settings = '') =>
  `import { Bench } from 'tinybench'; import * as lib from '${from}'; new Bench(${settings}).add('run', () => lib.${name}()).run()`
const BRIEFLY = '{ time: 1, iterations: 10, warmup: false }'
const timingLoop = (name: string, line: string) => `{ let calls = 0
  for (const end = Date.now() + 250; Date.now() < end; calls++) require('./lib.cjs').${name}()
  console.log(${line}) }`

test('a script builds once, and each of its files is measured, whatever starts it', async (context) => {
  needSampler(context, 'timer')
  const sides = await twoSides(PACKAGES, {
    'package.json': JSON.stringify({
      scripts: {
        prebench: 'echo built >> builds',
        bench: 'NODE_OPTIONS=--no-warnings tsx watch a.ts && node child.cjs; node worker.cjs && node own.cjs',
      },
    }),
    'a.ts': suite('parse', './lib'),
    'b.mjs': suite('format'),
    'c.mjs': suite('parse'),
    'child.cjs': "require('child_process').fork('b.mjs')",
    'worker.cjs': "new (require('worker_threads').Worker)('./c.mjs')",
    'own.cjs': timingLoop('parse', '`own loop: ${calls * 4} ops/sec`'),
  })
  const { sizes } = await glance(sides, 'npm run bench')
  expect(sizes).toEqual({
    'a.ts > run': 'grew',
    'b.mjs > run': 'level',
    'c.mjs > run': 'grew',
    'own loop': 'grew',
  })
  expect(readFileSync(join(sides.head, 'builds'), 'utf8')).toBe('built\n')
})

test('a script that removes what it built is held while its benchmarks run', async () => {
  const sides = await twoSides(PACKAGES, { 'suite.txt': suite('parse') })
  const script = 'echo built >> builds && cp suite.txt made.mjs && node made.mjs && rm made.mjs'
  expect((await glance(sides, script)).sizes).toEqual({ run: 'grew' })
  expect(readFileSync(join(sides.head, 'builds'), 'utf8')).toBe('built\nbuilt\n')
  expect(existsSync(join(sides.head, 'made.mjs'))).toBe(false)
})

test('a process that consumes a file that its script made is run through the whole script', async () => {
  const sides = await twoSides(PACKAGES, {
    'suite.mjs': `import { rmSync } from 'node:fs'; rmSync('input'); ${suite('parse')}`,
  })
  const { sizes } = await glance(sides, 'touch input && node suite.mjs')
  expect(sizes).toEqual({ run: 'grew' })
})

test("a script's own check of its figures does not stop the comparison", async () => {
  const sides = await twoSides(PACKAGES, {
    'a.mjs': `${suite('format', undefined, BRIEFLY)}.then(([task]) => task.runs < 5 && process.exit(1))`,
    'b.mjs': `${suite('parse', undefined, BRIEFLY)}.then(([task]) => task.runs < 5 && (process.exitCode = 3))`,
  })
  const { sizes, results, errors } = await glance(sides, 'node a.mjs && node b.mjs')
  expect([sizes, errors]).toEqual([{ 'a.mjs > run': 'level', 'b.mjs > run': 'grew' }, []])
  expect(codes(results[0])).toContain('own-verdict')
})

test('a script that crashes after a benchmark, or gives up before one, has failed', async () => {
  const sides = await twoSides(PACKAGES, {
    'crash.mjs': `${suite('format')}.then(() => { throw new Error('no cheese') })`,
    'quit.mjs': `${suite('format', undefined, BRIEFLY)}.then(([task]) => {
      if (existsSync('quit') && task.runs < 5) process.exit(1)
      return new Bench(${BRIEFLY}).add('later', () => lib.format()).run() }); import { existsSync } from 'node:fs'`,
  })
  await expect(glance(sides, 'node crash.mjs')).rejects.toThrow('no cheese')
  writeFileSync(join(sides.head, 'quit'), '')
  expect((await glance(sides, 'node quit.mjs')).errors).toEqual([
    expect.stringContaining('exited with code 1 without running "later"'),
  ])
})

test('node --watch runs once', async () => {
  const sides = await twoSides(PACKAGES, { 'suite.mjs': suite('parse') })
  expect((await glance(sides, 'node --watch suite.mjs', { timeout: 30_000 })).sizes).toEqual({
    run: 'grew',
  })
})

test('compareCommands gives the worst benchmark, and all of them', async () => {
  const { base, head } = await twoSides(PACKAGES, {
    'a.mjs': suite('format', undefined, BRIEFLY),
    'b.mjs': suite('parse', undefined, BRIEFLY),
  })
  const command = 'node a.mjs && node b.mjs'
  const result = await compareCommands(
    { command, cwd: base },
    { command, cwd: head },
    { ...FAR, confidence: FEWEST_PAIRS.confidence, timeOnly: true, warmup: SHORT_WARM_UP },
  )
  expect(result).toMatchObject({ name: 'b.mjs > run', verdict: 'slower' })
  expect(result.suspects[0].symbol).toBe('parse')
  expect(JSON.parse(JSON.stringify(result)).benchmarks).toMatchObject([
    { verdict: 'same' },
    { verdict: 'slower' },
  ])
})

test.for([
  ['a bare number', timingLoop('parse', '`parse: ${calls}\\nchecksum: 1234`'), {}],
  ['JSON', timingLoop('parse', "JSON.stringify([{ name: 'parse', unit: 'ms', value: 250 / calls }])"), {}],
  [
    'a pattern',
    timingLoop('parse', '`did ${calls} of parse`'),
    { pattern: 'did (?<rate>\\d+) of (?<name>\\w+)' },
  ],
] as const)('a loop of fixed time is read from %s', async ([, script, options]) => {
  const { cases } = await discover(await twoSides([], { 'loop.cjs': script }), 'node loop.cjs', options)
  expect(cases).toMatchObject([{ id: 'parse', kind: 'printed' }])
  const pair = await pairOf(cases[0], SAMPLED)
  expect(growthOf(pair)).toBe('grew')
  expect(hottestIn(pair.head.profile).symbol).toBe('parse')
})

test('a loop of fixed time that prints nothing is not judged', async (context) => {
  needSampler(context, 'timer')
  const sides = await twoSides([], { 'loop.cjs': timingLoop('parse', '').replace('250', '500') })
  const { results } = await glance(sides, 'node loop.cjs')
  expect(results).toMatchObject([
    { verdict: 'inconclusive', notJudged: expect.stringContaining('fixed time') },
  ])
  expect(codes(results[0])).toContain('fixed-time')
})

test('figures that are not results do not stand in for the command', async () => {
  const sides = await twoSides([], {
    'work.cjs': `console.log('limit: 100 req/s\\nrows: 5000\\npid: ' + process.pid); console.time('load'); console.timeEnd('load')
      for (let i = 0; i < 600; i++) require('./lib.cjs').parse()`,
  })
  expect((await discover(sides, 'node work.cjs')).names).toEqual(['node work.cjs'])
})

test('a server on a fixed port is paired as well as the machine allows', async () => {
  const sides = await twoSides([], {
    'serve.cjs': `const server = require('net').createServer().listen(${20000 + (process.pid % 10000)}, '127.0.0.1', () => {
      for (let i = 0; i < 3000; i++) require('./lib.cjs').parse()
      setTimeout(() => server.close(), 200) })`,
  })
  const [server] = (await discover(sides, 'node serve.cjs')).cases
  const { base, head } = await retrying(
    () => pairOf(server),
    (error) => server.runner.giveWay(error),
  )
  expect(server.runner.method).toBe(canOwnNetwork() ? 'concurrent' : 'alternate')
  expect(head.values.time / base.values.time).toBeGreaterThan(1.3)
})

test('Ctrl-C prints what is known so far', async () => {
  const { base } = await twoSides([], { 'work.cjs': "require('fs').appendFileSync('runs', 'x')" })
  const flags = ['--threshold', '0.0001%', '--budget', '100s', '--format', 'json']
  const running = run(
    [
      process.execPath,
      cli,
      'compare',
      '--base-cmd',
      'node work.cjs',
      '--head-cmd',
      'node work.cjs',
      ...flags,
    ],
    { cwd: base },
  )
  // A round has at most one pair for each core, and it is judged before the next round starts.
  const enough = 4 + 4 * (await import('node:os')).availableParallelism()
  await expect
    .poll(() => readFileSync(join(base, 'runs')).length, { timeout: 60_000 })
    .toBeGreaterThan(enough)
  running.child.kill('SIGINT')
  const { signal, stdout } = await running
  expect(signal).toBe('SIGINT')
  expect(JSON.parse(stdout)).toMatchObject({ interrupted: true, results: [{ name: 'node work.cjs' }] })
})
