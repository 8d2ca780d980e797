import { expect, test } from 'vitest'
import { ThreadState } from '../../../src/profile/model.js'
import { needNode } from '../../support/needs.js'
import { inProcess, launch, under, WORK } from './v8-support.js'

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

function expectEveryWorker(profile) {
  for (const name of ['alpha', 'beta', 'gamma']) expect(under(profile, name), name).toBeGreaterThan(20)
  expect(profile.warnings).toEqual([])
}

test.for([20, 24] as const)(
  "on Node %i, a command's workers are sampled however they end",
  async (major, context) => {
    const options = { node: needNode(context, major), files: WORKERS }
    const { profile, ...result } = await launch(`${START_WORKERS} process.exit(7)`, options)
    expect(result).toMatchObject({ code: 7, stderr: '' })
    expectEveryWorker(profile)
  },
)

test.for([20, 22] as const)(
  "on Node %i, this process's workers are sampled however they end",
  async (major, context) => {
    const main = `const sampler = start('cpu'); ${START_WORKERS} await save('p', sampler); start('cpu'); process.exit()`
    const [profile] = await inProcess(main, ['p'], { node: needNode(context, major), files: WORKERS })
    expectEveryWorker(profile)
  },
)

test.for([20, 22, 24] as const)(
  'on Node %i, waiting is left out of CPU time and marked in wall time',
  async (major, context) => {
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
  },
)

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
