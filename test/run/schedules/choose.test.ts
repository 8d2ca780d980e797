import { expect, test } from 'vitest'
import { chooseSchedule, isParallel } from '../../../src/run/schedules/choose.js'
import { ProfileBuilder } from '../../../src/profile/builder.js'
import { needSampler } from '../../record/support.js'

/** A run of one second in which each thread spent this many seconds under this function. */
function alone(threads: [string, number][]) {
  const builder = new ProfileBuilder('cpu-clock', 'nanoseconds')
  threads.forEach(([symbol, seconds], tid) => {
    const stack = builder.stackOf([builder.frame({ symbol, dso: 'node', kind: 'native' })])
    builder.sample(stack, seconds * 1e9, { thread: builder.thread({ pid: 1, tid, comm: 'node' }) })
  })
  const cpuTime = threads.reduce((total, [, seconds]) => total + seconds * 1e9, 0)
  return [{ wallTime: 1e9, waitTime: 0, cpuTime } as never, builder.build()] as const
}

test("a program's own threads make it parallel; V8's helpers do not", () => {
  const withThread = (symbol: string) =>
    isParallel(
      ...alone([
        ['main', 1],
        [symbol, 0.9],
      ]),
    )
  expect(withThread('node::worker::Worker::Run')).toBe(true)
  expect(withThread('node::PlatformWorkerThread')).toBe(false)
})

test('a parallel workload is sliced, unless one core is insisted on', (context) => {
  needSampler(context, 'timer')
  expect(chooseSchedule({}, { parallel: false, hasCpuTime: true })).toEqual({ schedule: 'concurrent' })
  expect(chooseSchedule({}, { parallel: true, hasCpuTime: true })).toEqual({ schedule: 'sliced' })
  expect(chooseSchedule({ schedule: 'concurrent' }, { parallel: true, hasCpuTime: true })).toMatchObject({
    schedule: 'concurrent',
    warning: { code: 'parallel-workload' },
  })
})
