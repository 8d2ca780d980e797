import { expect, test, vi } from 'vitest'
import { runsForFixedTime } from '../../src/run/fixed-time.js'

/** A model of a program: its milliseconds of CPU time, given a share of a core and the number of earlier runs. */
type Program = (share: number, earlierRuns: number) => number

const machine = vi.hoisted(() => ({ run: (_share: number): object => ({}) }))
vi.mock('../../src/run/workload/workload.js', () => ({ runWorkload: async () => machine.run(1) }))
vi.mock('../../src/run/schedules/filler.js', () => ({ runBesideFiller: async () => machine.run(1 / 2) }))
vi.mock('../../src/run/schedules/sliced.js', () => ({ runThrottled: async (_, share) => machine.run(share) }))
vi.mock('../../src/run/schedules/abilities.js', () => ({ canPin: () => true, canSlice: () => true }))
vi.mock('../../src/run/schedules/cores.js', () => ({ quietestCore: async () => 0 }))

const START_UP = 40
const forFixedTime: Program = (share) => START_UP + 800 * share
const withFixedWork: Program = () => START_UP + 200

/** Run 0 is the survey and run 1 has half a core. After them, even runs have a whole core and odd runs are throttled. */
async function check(program: Program, schedule = 'concurrent', freeShare = 1) {
  let runs = 0
  machine.run = (share) => {
    const given = share * freeShare
    const cpuTime = 1e6 * program(given, runs++)
    return { cpuTime, wallTime: cpuTime / given, waitTime: 0, hasCpuTime: true, hasWaitTime: true }
  }
  const alone = machine.run(1)
  const paired = schedule === 'alternate' ? [] : [machine.run(1 / 2)]
  const isFixed = await runsForFixedTime(
    { command: 'bench' },
    alone,
    paired,
    { schedule, steadyJit: false },
    {},
  )
  return { isFixed, runs }
}

test.for(['concurrent', 'alternate'])(
  'a loop of fixed time is detected under the %s schedule',
  async (schedule) => {
    expect(await check(forFixedTime, schedule)).toMatchObject({ isFixed: true })
  },
)

test('fixed work on an idle machine costs no extra run', async () => {
  expect(await check(withFixedWork)).toEqual({ isFixed: false, runs: 2 })
})

test('on a busy machine, fixed time and fixed work are still told apart', async () => {
  expect(await check(forFixedTime, 'concurrent', 1 / 2)).toMatchObject({ isFixed: true })
  expect(await check(withFixedWork, 'concurrent', 1 / 2)).toMatchObject({ isFixed: false })
})

test.for([
  ['the first run was expensive', (run) => (run === 0 ? 900 : 240)],
  ['the machine was faster during the pairs', (run) => (run === 1 ? 100 : 240)],
  ['one throttled run was cheap as well', (run) => (run === 1 || run === 3 ? 100 : 240)],
] as const)('fixed work is not mistaken for fixed time when %s', async ([, costOf]) => {
  expect(await check((_, run) => costOf(run))).toMatchObject({ isFixed: false })
})

test('one expensive throttled run does not hide fixed time', async () => {
  const program: Program = (share, run) => (run === 5 ? 1000 : forFixedTime(share, run))
  expect(await check(program)).toMatchObject({ isFixed: true })
})
