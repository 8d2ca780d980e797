import { expect, test } from 'vitest'
import { ThreadState } from '../../../src/profile/model.js'
import { compile, needSampler, profileIn, record, stacksOf } from '../support.js'

/** Milliseconds under a function, by state. */
function timesIn(profile, symbol) {
  const times = { running: 0, blocked: 0 }
  stacksOf(profile).forEach((stack, row) => {
    if (!stack.some((frame) => frame.symbol === symbol)) return
    times[profile.samples.state[row] === ThreadState.blocked ? 'blocked' : 'running'] +=
      profile.samples.period[row] / 1e6
  })
  return times
}

function expectBlockedIn(profile, symbol) {
  const { running, blocked } = timesIn(profile, symbol)
  expect(blocked, symbol).toBeGreaterThan(120)
  expect(running, symbol).toBeLessThan(blocked / 2)
}

// The same code finds blocked threads for both native samplers, so each test takes one of them.
test('wall time shows where a C program sleeps, reads and waits for a lock', async (context) => {
  needSampler(context, 'perf')
  const program = compile(context, 'blocker')
  const { profile } = await record(['--sampler', 'perf', '-e', 'wall', '--', program, 'long'])
  expect(profile.event).toBe('wall-clock')
  for (const symbol of ['take_a_nap', 'read_a_pipe', 'wait_for_lock']) expectBlockedIn(profile, symbol)
  expect(timesIn(profile, 'work').running).toBeGreaterThan(100)
  expect(timesIn(profile, 'work').blocked).toBeLessThan(30)
})

test("wall time names the JavaScript that blocks, and leaves out Node's idle threads", async (context) => {
  needSampler(context, 'timer')
  const profile = await profileIn(`import { execSync } from 'node:child_process'
    import { half } from './split.mjs'
    function napper() { Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 300) }
    function sheller() { execSync('sleep 0.3') }
    const result = await profile(() => (napper(), sheller(), half(3e7)), { sampler: 'timer', event: 'wall' })`)
  expectBlockedIn(profile, 'napper')
  expectBlockedIn(profile, 'sheller')
  expect(timesIn(profile, 'half').running).toBeGreaterThan(20)
  const total = profile.samples.period.reduce((sum, period) => sum + period)
  expect(total).toBeLessThan(1.5 * profile.info.counters!.wallTime!)
})
