import { expect, test } from 'vitest'
import { profile, profileCommand, report, startSampler } from '../../src/index.js'
import { fixture } from '../support/run.js'
import { needSampler, profileIn, SAMPLERS, totalOf } from './support.js'

function spin(milliseconds) {
  const before = process.cpuUsage()
  let value = 1
  while (process.cpuUsage(before).user < milliseconds * 1000) {
    for (let turn = 0; turn < 1e6; turn++) value = (value * 3) | 1
  }
  return value
}

test('profile calls a function once, or repeats it for the duration', async () => {
  let calls = 0
  expect((await profile(() => calls++)).info.operations).toBe(1)
  expect(calls).toBe(1)
  // A fresh process has no other work that could outweigh `spin`.
  const repeated = await profileIn(`import assert from 'node:assert/strict'
    import { setTimeout as sleep } from 'node:timers/promises'
    ${spin}
    let calls = 0
    const result = await profile(async () => (await sleep(1), calls++, spin(10)), { duration: 300 })
    assert.equal(result.info.operations, calls)`)
  expect(repeated.info.operations).toBeGreaterThan(2)
  expect(report(repeated).rows[0].symbol).toBe('spin')
})

test('a tiny function is not inlined into the loop that repeats it', async (context) => {
  needSampler(context, 'timer')
  const result = await profileIn(`
    function tiny() { let value = 1; for (let turn = 0; turn < 500; turn++) value = (value * 3) | 1; return value }
    const result = await profile(tiny, { sampler: 'timer', duration: 300 })`)
  expect(totalOf(result, 'tiny') / report(result).total).toBeGreaterThan(0.5)
})

test.for(SAMPLERS)(
  'a region of the %s sampler holds only what ran inside it, weighed by CPU time',
  async (sampler, context) => {
    needSampler(context, sampler)
    const result = await profileIn(`import { half, third } from './split.mjs'
    third(1e7)
    const region = startSampler({ sampler: '${sampler}' })
    half(4e7)
    const stopping = region.stop()
    third(1e7)
    const result = await stopping`)
    expect(totalOf(result, 'third')).toBe(0)
    expect(totalOf(result, 'half') / result.info.counters!.cpuTime!).toBeGreaterThan(0.5)
    expect(report(result).total / result.info.counters!.cpuTime!).toBeLessThan(1.5)
  },
)

test('a long synchronous loop loses nothing, though it fills the rings many times over', async (context) => {
  needSampler(context, 'perf')
  const result = await profileIn(`${spin}
    const result = await profile(() => spin(1200), { sampler: 'perf', threads: 'current' })`)
  // A ring holds about 120 samples. A starved machine may cost a few, but then they are counted.
  expect(result.samples.length).toBeGreaterThan(1000)
  expect(result.samples.length + result.info.lost!).toBeGreaterThan(1160)
})

test("a test's spies on the file system are not called", async () => {
  const profile = await profileIn(`import fs from 'node:fs'
    import { split } from './split.mjs'
    fs.appendFileSync = fs.existsSync = fs.promises.rename = () => process.exit(9)
    const result = await profile(() => split(100))`)
  expect(totalOf(profile, 'half')).toBeGreaterThan(0)
})

test('what the function throws comes through, and too few samples are called out', async () => {
  await expect(profile(() => JSON.parse('{'))).rejects.toThrow(SyntaxError)
  expect((await profile(() => 1, { threads: 'current' })).warnings).toMatchObject([
    { code: 'too-few-samples' },
  ])
})

test.for([
  [() => profile(42 as never), /takes a function/],
  [() => profile(spin as never, { duration: -1 }), /duration is -1/],
  [async () => startSampler({ sampler: 'dtrace' as never }), /Unknown sampler "dtrace".*auto, perf/],
  [async () => startSampler({ sampler: 'timer', event: 'alloc' }), /timer sampler cannot record alloc/],
  [async () => startSampler({ frequency: 0 }), /frequency is 0/],
  [() => profileCommand([]), /no command to run/],
  [() => profileCommand(['no-such-program']), /Cannot run "no-such-program": there is no such command/],
  [() => profileCommand('true', { cwd: '/no/such/folder' }), /no such folder/],
] as const)('bad input is refused clearly: %#', async ([call, message]) => {
  await expect(call()).rejects.toMatchObject({
    name: 'HotdiffError',
    message: expect.stringMatching(message),
  })
})

test('profileCommand gives counters and the exit code, and can be aborted', async (context) => {
  needSampler(context, 'timer')
  const churn =
    'let kept; for (let i = 0; i < 600; i++) kept = [Array.from({ length: 2e3 }, () => ({ i })), i % 300 ? kept : 0]'
  const { info } = await profileCommand([
    process.execPath,
    '-e',
    `${churn}; Buffer.alloc(2e8, 1); process.exitCode = 7`,
  ])
  expect(info.exitCode).toBe(7)
  expect(info.counters!.peakRss).toBeGreaterThan(2e8)
  expect(info.counters!.gcTime).toBeGreaterThan(0)
  expect(info.counters!.gcTime).toBeLessThan(info.counters!.cpuTime!)
  expect(info.counters!.pageFaults).toBeGreaterThan(1000)
  expect((await profileCommand('true')).info.counters!.peakRss).toBeLessThan(2e7)

  const endless = profileCommand([process.execPath, fixture('programs/split.mjs'), '1e6'], {
    signal: AbortSignal.timeout(200),
  })
  await expect(endless).rejects.toMatchObject({ name: 'TimeoutError' })
})

test('hardware counters are counted when asked for, or their absence is stated', async () => {
  const { info, warnings } = await profileCommand('true', { hardwareCounters: true })
  const absent = warnings.some(({ code }) => code === 'no-hardware-counters')
  expect(info.counters!.instructions! > 0).toBe(!absent)
  expect((await profileCommand('true')).info.counters).not.toHaveProperty('instructions')
})
