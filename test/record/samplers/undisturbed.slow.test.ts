import { expect, test } from 'vitest'
import { report } from '../../../src/analyze/report.js'
import { root } from '../../support/run.js'
import { compile, NATIVE, needSampler, profileIn, record, stress, totalOf } from '../support.js'

const AWKWARD_FUNCTIONS = [
  'spin_with_frame_pointer',
  'recurse',
  'masked_thread',
  'forked_child',
  'after_closing',
]

test('the timer never cuts a sleep, a poll or an epoll_wait short', async (context) => {
  needSampler(context, 'timer')
  const { profile } = await record(['--sampler', 'timer', '--', compile(context, 'blocker')])
  expect(profile.samples.length).toBeGreaterThan(20)
})

test.for(NATIVE)(
  '%s survives bad frame pointers, masks, forks and closed descriptors',
  async (sampler, context) => {
    needSampler(context, sampler)
    const { profile } = await record(['--sampler', sampler, '--', compile(context, 'awkward'), 'own-file'])
    for (const symbol of AWKWARD_FUNCTIONS) expect(totalOf(profile, symbol), symbol).toBeGreaterThan(20e6)
  },
)

test('a static program gets its time without stacks, and a warning', async (context) => {
  needSampler(context, 'timer')
  const { profile, stderr } = await record([
    '--sampler',
    'timer',
    '--',
    compile(context, 'split', ['-static']),
    '300',
  ])
  expect(stderr).toMatch(/warning: \d+ ms of CPU time has no stacks.*static or setuid/)
  expect(report(profile).total).toBeGreaterThan(290e6)
})

test("the timer works beside V8's own profiler and precise coverage", async (context) => {
  needSampler(context, 'timer')
  const profile = await profileIn(`import assert from 'node:assert'
    import { Session } from 'node:inspector/promises'
    const session = new Session()
    session.connect()
    await session.post('Profiler.enable')
    await session.post('Profiler.startPreciseCoverage', { callCount: true, detailed: true })
    await session.post('Profiler.start')
    const { split } = await import('./split.mjs')
    const result = await profile(() => split(400), { sampler: 'timer' })
    assert.match(JSON.stringify(await session.post('Profiler.stop')), /"functionName":"half"/)
    assert.match(JSON.stringify(await session.post('Profiler.takePreciseCoverage')), /"functionName":"half"/)`)
  expect(totalOf(profile, 'half')).toBeGreaterThan(100e6)
})

test('a worker that is terminated while it is being named still ends', async (context) => {
  needSampler(context, 'timer')
  const profile = await profileIn(`import { setTimeout as sleep } from 'node:timers/promises'
    import { once } from 'node:events'
    import { Worker } from 'node:worker_threads'
    let result
    for (let delay = 0; delay < 12; delay++) {
      const worker = new Worker('for (;;);', { eval: true })
      await once(worker, 'online')
      await sleep(20)
      result = await profile(() => sleep(delay).then(() => worker.terminate()), { sampler: 'timer' })
    }`)
  expect(profile.info.sampler).toBe('timer')
})

// The sanitizers' tests do the same for the perf sampler.
test('the timer sampler leaves no descriptor, thread or timer behind after churn', async (context) => {
  needSampler(context, 'timer')
  await stress('timer')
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
