import { spawnSync } from 'node:child_process'
import { once } from 'node:events'
import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { describe, expect, test } from 'vitest'
import { readProfile } from '../../../src/formats/read.js'
import { ThreadState } from '../../../src/profile/model.js'
import { framesOf } from '../../../src/profile/stacks.js'
import { resolveSampling } from '../../../src/record/options.js'
import { readV8Children, v8ChildEnv } from '../../../src/record/samplers/v8/children.js'
import { startV8 } from '../../../src/record/samplers/v8/in-process.js'
import { needNode } from '../../support/needs.js'
import { folder, library, root, run } from '../../support/run.js'

const WORK = `
function spin(ms) {
  const cpu = () => { const { user, system } = process.cpuUsage(); return (user + system) / 1000 }
  for (const end = cpu() + ms; cpu() < end; ) for (let i = 0; i < 1e5; i++) globalThis.sink = i
}
function alpha() { spin(150) }
function beta() { spin(150) }
function gamma() { spin(150) }
function nap() {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 300)
}
function shell() { process.getBuiltinModule('child_process').execSync('sleep 0.3') }
function small() { for (let i = 0; i < 20000; i++) globalThis.sink = new Array(128).fill(i) }
function large() { for (let i = 0; i < 60000; i++) globalThis.sink = new Array(128).fill(i) }
const { Worker, parentPort } = process.getBuiltinModule('worker_threads')
`
const WORKERS = {
  'ends.cjs': `${WORK} alpha()`,
  'terminated.cjs': `${WORK} beta(); parentPort.postMessage(0); for (;;);`,
  'stays.cjs': `${WORK} gamma(); parentPort.postMessage(0); for (;;);`,
}
const START_WORKERS = `
const { once } = process.getBuiltinModule('events')
await once(new Worker('./ends.cjs'), 'exit')
const terminated = new Worker('./terminated.cjs')
await once(terminated, 'message')
await terminated.terminate()
await once(new Worker('./stays.cjs'), 'message')
`

/** The cost under a function: milliseconds or megabytes. */
function under(profile, symbol: string, state?: number) {
  const { samples, frames } = profile
  let cost = 0
  for (let row = 0; row < samples.length; row++) {
    if (state !== undefined && samples.state[row] !== state) continue
    const hit = framesOf(profile, samples.stack[row]).some((frame) => frames[frame].symbol === symbol)
    if (hit) cost += samples.period[row]
  }
  return cost / 1e6
}

function launch(main: string, { event = 'cpu', node = process.execPath, files = {}, env = {} } = {}) {
  const cwd = folder({ 'main.mjs': WORK + main, 'out put/.keep': '', ...files })
  const sampling = resolveSampling({ event }, cwd)
  const out = join(cwd, 'out put')
  const running = run([node, 'main.mjs'], { cwd, env: v8ChildEnv(out, sampling, env) })
  const done = running.then(async (result) => ({ ...result, profile: await readV8Children(out, sampling) }))
  return Object.assign(done, { child: running.child })
}

/** Runs a program that has `start(event)`, and `save(name, sampler)` for each of the named profiles. */
async function inProcess(main: string, names: string[], { node = process.execPath, files = {} } = {}) {
  const prelude = `
    import { startV8 } from '${pathToFileURL(join(root, 'build/src/record/samplers/v8/in-process.js'))}'
    import { writeProfile } from '${library}'
    const start = (event) => startV8({ event, frequency: 1000, root: process.cwd() }, { threads: 'all' })
    const save = async (name, sampler) => writeProfile(await sampler.stop(), name)
  `
  const cwd = folder({ 'main.mjs': prelude + WORK + main, ...files })
  expect(await run([node, 'main.mjs'], { cwd })).toMatchObject({ code: 0, stderr: '' })
  return Promise.all(names.map((name) => readProfile(join(cwd, name))))
}

describe.for([20, 22, 24] as const)('on Node %i', (major) => {
  test('workers are sampled however they end', async (context) => {
    const options = { node: needNode(context, major), files: WORKERS }
    const { profile, ...result } = await launch(`${START_WORKERS} process.exit(7)`, options)
    expect(result).toMatchObject({ code: 7, stderr: '' })
    const main = `const sampler = start('cpu'); ${START_WORKERS} await save('p', sampler); start('cpu'); process.exit()`
    for (const each of [profile, ...(await inProcess(main, ['p'], options))]) {
      for (const name of ['alpha', 'beta', 'gamma']) expect(under(each, name), name).toBeGreaterThan(20)
      expect(each.warnings).toEqual([])
    }
  })

  test('waiting is left out of CPU time and marked in wall time', async (context) => {
    const main = `const [cpu, wall] = [start('cpu'), start('wall')]
      alpha(); nap(); shell(); await new Promise((wake) => setTimeout(wake, 100))
      await save('cpu', cpu); await save('wall', wall)`
    const [cpu, wall] = await inProcess(main, ['cpu', 'wall'], { node: needNode(context, major) })
    expect(under(cpu, 'alpha')).toBeGreaterThan(70)
    expect(under(cpu, 'alpha')).toBeLessThan(200)
    expect(under(cpu, 'nap') + under(cpu, 'shell') + under(cpu, '(idle)')).toBeLessThan(50)
    expect(under(wall, 'nap', ThreadState.blocked)).toBeGreaterThan(200)
    expect(under(wall, 'shell', ThreadState.blocked)).toBeGreaterThan(200)
    expect(under(wall, 'alpha', ThreadState.blocked)).toBe(0)
  })

  test('overlapping allocation profiles each count their own bytes, collected or not', async (context) => {
    const main = `const first = start('alloc'); small(); const second = start('alloc'); large()
      await save('first', first); small(); small(); await save('second', second)`
    const [first, second] = await inProcess(main, ['first', 'second'], { node: needNode(context, major) })
    // An array of 128 slots and its header take 1,072 bytes.
    expect(under(first, 'small') / 21.44).toBeCloseTo(1, 0.5)
    expect(under(first, 'large') / 64.32).toBeCloseTo(1, 0.5)
    expect(under(second, 'small') / 42.88).toBeCloseTo(1, 0.5)
    expect(first).toMatchObject({ event: 'alloc', unit: 'bytes', info: { sampler: 'v8' } })
  })
})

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

test('workers that are terminated while profiles run and stop do end', async () => {
  const main = `
    let running = true
    let ending
    const spawn = () => {
      const worker = new Worker('for (;;) [{}]', { eval: true })
      worker.on('online', () => setTimeout(() => (ending = worker.terminate()), 10)).on('exit', () => running && spawn())
    }
    spawn()
    for (let round = 0; round < 30; round++) {
      // Node itself crashes if a worker's thread ends in the instant in which an inspector lists it.
      await ending
      const samplers = [start(round % 3 ? 'cpu' : 'alloc'), start('wall')]
      await new Promise((wake) => setTimeout(wake, round % 20))
      await Promise.all(samplers.map((sampler) => sampler.stop()))
    }
    running = false`
  await inProcess(main, [])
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
