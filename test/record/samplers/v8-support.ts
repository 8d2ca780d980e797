import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { expect } from 'vitest'
import { readProfile } from '../../../src/formats/read.js'
import { framesOf } from '../../../src/profile/stacks.js'
import { resolveSampling } from '../../../src/record/options.js'
import { readV8Children, v8ChildEnv } from '../../../src/record/samplers/v8/children.js'
import { folder, library, root, run } from '../../support/run.js'

export const WORK = `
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

/** The cost under a function: milliseconds or megabytes. */
export function under(profile, symbol: string, state?: number) {
  const { samples, frames } = profile
  let cost = 0
  for (let row = 0; row < samples.length; row++) {
    if (state !== undefined && samples.state[row] !== state) continue
    const hit = framesOf(profile, samples.stack[row]).some((frame) => frames[frame].symbol === symbol)
    if (hit) cost += samples.period[row]
  }
  return cost / 1e6
}

/** Runs a program, after `WORK`, as a sampled command. */
export function launch(main: string, { event = 'cpu', node = process.execPath, files = {}, env = {} } = {}) {
  const cwd = folder({ 'main.mjs': WORK + main, 'out put/.keep': '', ...files })
  const sampling = resolveSampling({ event }, cwd)
  const out = join(cwd, 'out put')
  const running = run([node, 'main.mjs'], { cwd, env: v8ChildEnv(out, sampling, env) })
  const done = running.then(async (result) => ({ ...result, profile: await readV8Children(out, sampling) }))
  return Object.assign(done, { child: running.child })
}

/** Runs a program that has `start(event)`, and `save(name, sampler)` for each of the named profiles. */
export async function inProcess(main: string, names: string[], { node = process.execPath, files = {} } = {}) {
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
