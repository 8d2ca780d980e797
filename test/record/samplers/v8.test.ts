import { spawnSync } from 'node:child_process'
import { once } from 'node:events'
import { readdirSync } from 'node:fs'
import { expect, test } from 'vitest'
import { resolveSampling } from '../../../src/record/options.js'
import { readV8Children, v8ChildEnv } from '../../../src/record/samplers/v8/children.js'
import { startV8 } from '../../../src/record/samplers/v8/in-process.js'
import { needNode } from '../../support/needs.js'
import { folder } from '../../support/run.js'
import { inProcess, launch, under, WORK } from './v8-support.js'

test.for([20, 24] as const)(
  'on Node %i, overlapping allocation profiles each count their own bytes, collected or not',
  async (major, context) => {
    const main = `const first = start('alloc'); small(); const second = start('alloc'); large()
    await save('first', first); small(); small(); await save('second', second)`
    const [first, second] = await inProcess(main, ['first', 'second'], { node: needNode(context, major) })
    // An array of 128 slots and its header take 1,072 bytes.
    expect(under(first, 'small') / 21.44).toBeCloseTo(1, 0.5)
    expect(under(first, 'large') / 64.32).toBeCloseTo(1, 0.5)
    expect(under(second, 'small') / 42.88).toBeCloseTo(1, 0.5)
    expect(first).toMatchObject({ event: 'alloc', unit: 'bytes', info: { sampler: 'v8' } })
  },
)

test('descendants report, through an uncaught error, and NODE_OPTIONS is kept', async () => {
  const files = { 'child.cjs': `${WORK} beta(); console.log(process.title)` }
  const main = `process.getBuiltinModule('child_process').execSync('node child.cjs', { stdio: 'inherit' })
    alpha(); throw new Error('broken')`
  const { profile, ...result } = await launch(main, { files, env: { NODE_OPTIONS: '--title=kept' } })
  expect(result).toMatchObject({ code: 1, stdout: 'kept\n', stderr: expect.stringContaining('broken') })
  expect(Math.min(under(profile, 'alpha'), under(profile, 'beta'))).toBeGreaterThan(50)
  expect(profile.frames).toContainEqual(
    expect.objectContaining({ symbol: 'beta', dso: 'child.cjs', line: 7 }),
  )
  expect(Object.keys(profile.info.digests!)).toContain('child.cjs')
})

test.for([
  ['SIGTERM', `alpha(); setTimeout(() => console.log(), 300); setInterval(() => {}, 1000)`, 50],
  ['SIGINT', `console.log(); for (;;);`, 0],
] as const)('%s still kills, and what was saved is kept', async ([signal, main, least]) => {
  const running = launch(main)
  await once(running.child.stdout, 'data')
  running.child.kill(signal)
  const { profile, ...result } = await running
  expect(result.signal).toBe(signal)
  expect(under(profile, 'alpha')).toBeGreaterThanOrEqual(least)
  expect(profile.warnings.map(({ code }) => code)).toEqual(['process-unfinished'])
})

test('a program that signals itself loses nothing', async () => {
  const { profile, signal } = await launch(`large(); process.kill(process.pid, 'SIGTERM')`, {
    event: 'alloc',
  })
  expect(signal).toBe('SIGTERM')
  expect(under(profile, 'large')).toBeGreaterThan(50)
})

test('source maps that exist only in memory are used', async () => {
  const { transformSync } = await import('esbuild')
  const source = `type Unused = 1\n\n\nfunction typed(): void {\n  for (let i = 0; i < 3e8; i++);\n}\ntyped()`
  const { code } = transformSync(source, { loader: 'ts', sourcemap: 'inline', sourcefile: 'app.ts' })
  const hook = `process.setSourceMapsEnabled(true)
    require.extensions['.ts'] = (module, file) => module._compile(${JSON.stringify(code)}, file)
    require('./app.ts')`
  const { profile } = await launch(`await import('./hook.cjs')`, {
    files: { 'app.ts': source, 'hook.cjs': hook },
  })
  expect(profile.frames).toContainEqual(expect.objectContaining({ symbol: 'typed', dso: 'app.ts', line: 4 }))
})

test('a command with no Node in it gets a warning', async () => {
  const out = folder()
  const sampling = resolveSampling({})
  spawnSync('true', { env: v8ChildEnv(out, sampling, process.env) })
  expect((await readV8Children(out, sampling)).warnings[0].code).toBe('no-node-process')
})

test('it works inside a worker, beside coverage, on the hrtime clock', async () => {
  const main = `
    if (!parentPort) new Worker(new URL(import.meta.url))
    else {
      const coverage = new (process.getBuiltinModule('inspector/promises').Session)()
      coverage.connect()
      await coverage.post('Profiler.enable')
      await coverage.post('Profiler.startPreciseCoverage', { callCount: true, detailed: true })
      const before = Number(process.hrtime.bigint())
      const sampler = start('cpu')
      await start('cpu').stop()
      alpha()
      const { time } = (await sampler.stop()).samples
      if (!(time[0] > before && time.at(-1) < process.hrtime.bigint())) throw new Error('another clock')
      if ((await coverage.post('Profiler.takePreciseCoverage')).result.length === 0) throw new Error('no coverage')
      await save('p', sampler)
    }`
  const [profile] = await inProcess(main, ['p'])
  expect(under(profile, 'alpha')).toBeGreaterThan(50)
})

test("Node's own coverage still works, and prints nothing", async () => {
  const coverage = folder()
  const main = 'alpha(); setTimeout(beta, 300)'
  const { profile, stderr } = await launch(main, { env: { NODE_V8_COVERAGE: coverage } })
  expect(stderr).toBe('')
  expect(readdirSync(coverage)).toHaveLength(1)
  expect(under(profile, 'beta')).toBeGreaterThan(50)
})

test('hardware events are refused', () => {
  expect(() => startV8(resolveSampling({ event: 'cycles' }), { threads: 'all' })).toThrow(
    /cannot count cycles/,
  )
})
