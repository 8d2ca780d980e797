import { expect, test } from 'vitest'
import { chooseSchedule } from '../../src/measure/schedules/choose.js'
import { ProfileBuilder } from '../../src/profile/builder.js'
import { needSampler } from '../record/support.js'

/** A run of one second in which each thread spent this many seconds under this function. */
function alone(threads: [string, number][]) {
  const builder = new ProfileBuilder('cpu-clock', 'nanoseconds')
  threads.forEach(([symbol, seconds], tid) => {
    const stack = builder.stackOf([builder.frame({ symbol, dso: 'node', kind: 'native' })])
    builder.sample(stack, seconds * 1e9, { thread: builder.thread({ pid: 1, tid, comm: 'node' }) })
  })
  const cpuTime = threads.reduce((total, [, seconds]) => total + seconds * 1e9, 0)
  return [{ run: { wallTime: 1e9, waitTime: 0, cpuTime } as never, profile: builder.build() }]
}

test("a program's own threads make it parallel; V8's helpers do not", (context) => {
  needSampler(context, 'timer')
  const parallel = alone([
    ['main', 1],
    ['node::worker::Worker::Run', 0.9],
  ])
  expect(chooseSchedule({}, parallel)).toMatchObject({
    schedule: 'alternate',
    warning: { code: 'alternate-schedule' },
  })
  expect(chooseSchedule({ schedule: 'concurrent' }, parallel)).toMatchObject({
    schedule: 'concurrent',
    warning: { code: 'parallel-workload' },
  })
  expect(
    chooseSchedule(
      {},
      alone([
        ['main', 1],
        ['node::PlatformWorkerThread', 0.9],
      ]),
    ),
  ).toEqual({ schedule: 'concurrent' })
})
