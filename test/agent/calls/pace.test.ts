import { expect, test } from 'vitest'
import { Pace } from '../../../src/agent/calls/pace.js'

const MS = 1e6

/**
 * Runs a pace on a simulated function. From the milliseconds so far, `cost` gives a call's nanoseconds and
 * `compiled` the bytes compiled per millisecond.
 */
function paced({ cost = () => 1000, compiled = () => 0, span = 1000 * MS }, pacing = {}) {
  const pace = new Pace({ window: 120 * MS, ...pacing })
  const [starts, calls] = [[0], { base: 0, head: 0 }]
  while (pace.callsOf('head') > 0) {
    const at = starts.at(-1)
    const steps = ['base', 'head'].map((side) => {
      const elapsed = pace.callsOf(side) * cost(at)
      calls[side] += pace.callsOf(side)
      return {
        calls: pace.callsOf(side),
        elapsed,
        compiled: (compiled(at) * elapsed) / MS,
        waited: false,
        span,
      }
    })
    starts.push(at + steps[1].elapsed / MS)
    pace.add(steps)
  }
  const [from, to] = pace.window.map((step) => starts[step])
  return { from, to, all: starts.at(-1), calls, isUnsettled: pace.isUnsettled }
}

test('a function that is steady from the start costs little more than its window', () => {
  expect(paced({}).all).toBeLessThan(135)
})

test('calls count once V8 has all but stopped compiling, though the cost is level before', () => {
  const { from, to, isUnsettled } = paced({ compiled: (at) => (at < 400 ? 900 : 10) })
  expect(from).toBeGreaterThan(380)
  expect(to).toBeLessThan(540)
  expect(isUnsettled).toBe(false)
})

test('calls count once the cost has stopped falling, though nothing is compiled', () => {
  expect(paced({ cost: (at) => 1000 + 20_000 * Math.exp(-at / 100) }).from).toBeGreaterThan(250)
})

test.for([
  ['a cost that keeps falling', { cost: (at) => 1e7 * Math.exp(-at / 180) }],
  ['a compiler that never rests', { compiled: () => 900 }],
])('%s ends the warm-up in time, and says so', ([, made]) => {
  const { from, to, isUnsettled } = paced(made)
  expect([to < 2200, isUnsettled]).toEqual([true, true])
  expect(from / to).toBeCloseTo(0.5, 1)
})

test('a cost that creeps up is detected by the long run', () => {
  const cost = (at) => 1000 * Math.sqrt(1 + at)
  expect(paced({ cost }).isUnsettled).toBe(false)
  expect(paced({ cost }, { longRun: 'both' }).isUnsettled).toBe(true)
})

test('one long pause does not fill the window', () => {
  const { from, to } = paced({ cost: (at) => (at > 50 && at < 54.5 ? 50_000 : 1000) })
  expect(to - from).toBeGreaterThan(290)
})

test('a fixed warm-up is kept, whatever the cost does', () => {
  expect(paced({}, { warmUp: 700 * MS }).from).toBeCloseTo(700, -1)
  expect(paced({ compiled: () => 900 }, { warmUp: 0 }).from).toBe(0)
})

test('a long call is its own warm-up', () => {
  expect(paced({ cost: () => 1500 * MS }).calls).toEqual({ base: 1, head: 1 })
})

test("a long run lasts for the harness's time after the warm-up, and a base that is only a reference makes fewer calls", () => {
  const both = paced({ compiled: (at) => (at < 200 ? 900 : 0), span: 3000 * MS }, { longRun: 'both' })
  expect(both.all - both.from).toBeGreaterThanOrEqual(3000)
  expect(both.calls.base).toBe(both.calls.head)
  const { calls } = paced({ span: 3000 * MS }, { longRun: 'head' })
  expect(calls.base / calls.head).toBeCloseTo(0.28, 1)
})
