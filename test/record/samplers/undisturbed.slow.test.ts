import { execFileSync } from 'node:child_process'
import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { buildNative } from '../../../scripts/native.mjs'
import { report } from '../../../src/analyze/report.js'
import { needProgram } from '../../support/needs.js'
import { fixture, folder, library, run } from '../../support/run.js'
import { compile, NATIVE, needSampler, profileIn, record, totalOf } from '../support.js'

const AWKWARD_FUNCTIONS = [
  'spin_with_frame_pointer',
  'recurse',
  'masked_thread',
  'forked_child',
  'after_closing',
]

async function stress(sampler, cycles, env = {}) {
  const temporary = folder()
  const argv = [
    process.execPath,
    '--expose-gc',
    fixture('programs/stress.mjs'),
    library,
    sampler,
    String(cycles),
  ]
  const { code, stdout, stderr } = await run(argv, { env: { ...env, TMPDIR: temporary } })
  expect(code, stderr).toBe(0)
  const { before, after, samples } = JSON.parse(stdout)
  expect(after).toEqual({ ...before, rings: 0, timers: 0 })
  expect(samples).toBeGreaterThan(20)
  expect(readdirSync(temporary)).toEqual([])
}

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

test.for(NATIVE)(
  '%s leaves nothing behind after churn and its half of 1,000 cycles',
  { timeout: 400_000 },
  async (sampler, context) => {
    needSampler(context, sampler)
    await stress(sampler, 500)
  },
)

test('the C code passes AddressSanitizer and UBSan', { timeout: 400_000 }, async (context) => {
  needProgram(context, 'gcc')
  needSampler(context, 'perf')
  const built = folder()
  buildNative(['gcc'], built, { sanitize: true })
  const runtime = execFileSync('gcc', ['-print-file-name=libasan.so'], { encoding: 'utf8' }).trim()
  // Node itself leaks by design, so leaks are left to the count of descriptors and mappings.
  const env = { HOTDIFF_NATIVE_DIR: built, LD_PRELOAD: runtime, ASAN_OPTIONS: 'detect_leaks=0' }
  for (const sampler of NATIVE) {
    await stress(sampler, 5, env)
    const sampled = async (...argv) =>
      (await record(['--sampler', sampler, '-e', 'wall', '--', ...argv], { env })).profile
    expect(
      totalOf(await sampled(compile(context, 'awkward'), join(built, 'own')), 'recurse'),
    ).toBeGreaterThan(0)
    expect(
      totalOf(await sampled(process.execPath, fixture('programs/split.mjs'), '200'), 'half'),
    ).toBeGreaterThan(0)
  }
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
