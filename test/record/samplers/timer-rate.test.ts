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

test('a thread that paced itself is handed back when it blocks, so its sleep costs nothing and is not sampled', async (context) => {
  needSampler(context, 'timer')
  const profile = await profileIn(`import assert from 'node:assert'
    import { readFileSync } from 'node:fs'
    const sleeps = () => Number(/^voluntary_ctxt_switches:\\s+(\\d+)/m.exec(readFileSync('/proc/thread-self/status'))[1])
    const cell = new Int32Array(new SharedArrayBuffer(4))
    let woken = 0
    function work() { for (const end = performance.now() + 20; performance.now() < end; ); }
    function rest() { Atomics.wait(cell, 0, 0, 20) }
    function workAndRest() {
      for (let round = 0; round < 20; round++) {
        work()
        const before = sleeps()
        rest()
        woken += sleeps() - before
      }
    }
    const result = await profile(workAndRest, { sampler: 'timer', frequency: 4000 })
    // A timer that went on would wake it 80 times in each sleep.
    assert(woken < 20 * 10, String(woken))`)
  const { rows, total } = report(profile)
  const shareOf = (name: string) => (rows.find(({ symbol }) => symbol === name)?.total ?? 0) / total
  expect(shareOf('rest')).toBeLessThan(0.1)
  expect(rateOf(profile)).toBeGreaterThan(1100)
})

test('an addon that is loaded in the middle of long work meets no signal as it waits', async (context) => {
  needSampler(context, 'timer')
  // No restart can mend a write that was cut short. The reader starts late, so the pipe fills.
  await profileIn(`import assert from 'node:assert'
    import { createRequire } from 'node:module'
    const require = createRequire('${root}')
    const libc = require('koffi').load('libc.so.6')
    const popen = libc.func('void *popen(str, str)'), fileno = libc.func('int fileno(void *)')
    const write = libc.func('long write(int, void *, long)')
    const work = () => { for (const end = performance.now() + 100; performance.now() < end; ); }
    const bytes = Buffer.alloc(1 << 17)
    let short = 0
    const result = await profile(() => {
      work()
      require('rolldown')
      for (let round = 0; round < 6; round++) {
        const pipe = fileno(popen('sleep 0.2; cat >/dev/null', 'w'))
        work()
        if (write(pipe, bytes, bytes.length) < bytes.length) short++
      }
    }, { sampler: 'timer' })
    assert(short < 3, String(short))`)
})
