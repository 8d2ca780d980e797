import { expect, test } from 'vitest'
import { report } from '../../../src/analyze/report.js'
import { fixture, root } from '../../support/run.js'
import { expectSplit, needSampler, profileIn, record } from '../support.js'

/** Samples for each second of CPU time. */
function rateOf(profile) {
  const { samples, total } = report(profile)
  return (samples / total) * 1e9
}

// The timer alone gives at most one sample for each of the kernel's ticks, which come 100 to 1,000 times a second.
// A busy machine holds the pacer up, so the margin is wide.
test('a function is sampled faster than the kernel ticks', async (context) => {
  needSampler(context, 'timer')
  const profile = await profileIn(`const { split } = await import('./split.mjs')
    const result = await profile(() => split(600), { sampler: 'timer', frequency: 4000 })`)
  expect(rateOf(profile)).toBeGreaterThan(1100)
  expect(rateOf(profile)).toBeLessThan(4400)
  expectSplit(profile)
})

test('so is a command, and the pacer is in neither its profile nor its CPU time', async (context) => {
  needSampler(context, 'timer')
  const program = [process.execPath, fixture('programs/split.mjs'), '1000']
  const { profile } = await record(['--sampler', 'timer', '-F', '10000', '--', ...program])
  expect(rateOf(profile)).toBeGreaterThan(1100)
  expect(JSON.stringify(profile.threads)).not.toContain('hotdiff')
  expect(profile.info.counters.cpuTime / report(profile).total).toBeLessThan(1.05)
})

test("an addon's sleeps and polls are not cut short", async (context) => {
  needSampler(context, 'timer')
  const profile = await profileIn(`import assert from 'node:assert'
    import { createRequire } from 'node:module'
    // Any addon but hotdiff's own koffi stops the pacer where calls cannot be restarted.
    const require = createRequire('${root}')
    await import(require.resolve('rolldown'))
    const libc = require('koffi').load('libc.so.6')
    const usleep = libc.func('int usleep(int)'), poll = libc.func('int poll(void *, long, int)')
    const epollWait = libc.func('int epoll_wait(int, void *, int, int)'), epoll = libc.func('int epoll_create1(int)')(0)
    const calls = [() => usleep(200), () => poll(null, 0, 1), () => epollWait(epoll, Buffer.alloc(16), 1, 1)]
    const failed = [0, 0, 0]
    function workAndBlock() {
      for (let round = 0; round < 1500; round++) {
        for (const end = performance.now() + Math.random() / 4; performance.now() < end; );
        if (calls[round % 3]() < 0) failed[round % 3]++
      }
    }
    const result = await profile(workAndBlock, { sampler: 'timer', frequency: 10_000 })
    assert.deepEqual(failed, [0, 0, 0])`)
  expect(profile.samples.length).toBeGreaterThan(100)
})
