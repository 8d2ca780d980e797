import { expect, test } from 'vitest'
import { report } from '../../../src/analyze/report.js'
import { fixture } from '../../support/run.js'
import { needSampler, profileIn, record } from '../support.js'

/** Samples for each second of CPU time. */
function rateOf(profile) {
  const { samples, total } = report(profile)
  return (samples / total) * 1e9
}

// The timer alone gives at most one sample for each of the kernel's ticks, which come 100 to 1,000 times a second.
// A pacing thread adds the rest. A busy machine delays that thread, so the margin is wide.
test('a command is sampled faster than the kernel ticks, and the pacer is in neither its profile nor its CPU time', async (context) => {
  needSampler(context, 'timer')
  const program = [process.execPath, fixture('programs/split.mjs'), '500']
  const { profile } = await record(['--sampler', 'timer', '-F', '10000', '--', ...program])
  expect(rateOf(profile)).toBeGreaterThan(1100)
  expect(JSON.stringify(profile.threads)).not.toContain('hotdiff')
  expect(profile.info.counters.cpuTime / report(profile).total).toBeLessThan(1.05)
})

test('a function is sampled at the requested rate while it works, and is neither woken nor sampled while it sleeps', async (context) => {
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
  expect(rateOf(profile)).toBeLessThan(4400)
})
