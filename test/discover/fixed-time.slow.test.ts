import { expect, onTestFinished, test } from 'vitest'
import { quietestCore } from '../../src/run/schedules/cores.js'
import { prepareFiller } from '../../src/run/schedules/filler.js'
import { runsForFixedTime } from '../../src/run/fixed-time.js'
import { runWorkload } from '../../src/run/workload/workload.js'
import { needSampler } from '../record/support.js'
import { folder } from '../support/run.js'

const PAIRING = { schedule: 'concurrent', steadyJit: false } as const
const forTime = (ms: number) => `for (const end = Date.now() + ${ms}; Date.now() < end; );`
/** Costs the same on any host. */
const forCpu = (ms: number) =>
  `for (const end = process.cpuUsage().user + ${ms * 1000}; process.cpuUsage().user < end; ) for (let i = 0; i < 1e5; i++);`
const node = (script: string) => ({ command: [process.execPath, '-e', script], cwd: folder() })
/** Sets `run` to how many runs came before. */
const COUNT = `fs.appendFileSync('runs', '.'); const run = fs.statSync('runs').size - 1;`

/** The workload's first run stands for the one alone. The pairs found it far cheaper. */
async function afterCheapPairs(workload) {
  const alone = await runWorkload(workload)
  return runsForFixedTime(workload, alone, [{ ...alone, cpuTime: 0 }], PAIRING, {})
}

test.for([
  ['time', forTime(1000), true],
  ['work', forCpu(200), false],
] as const)('fixed %s is told on a core that others keep busy', async ([, script, isTimed], context) => {
  needSampler(context, 'timer')
  const cpu = await quietestCore()
  const workload = { command: ['taskset', '-c', String(cpu), process.execPath, '-e', script] }
  const filler = await prepareFiller(cpu)
  onTestFinished(filler.stop)
  filler.start()
  // As if the run alone had got no more of the core than those in pairs.
  const alone = await runWorkload(workload)
  expect(await runsForFixedTime(workload, alone, [alone], PAIRING, {})).toBe(isTimed)
})

test('fixed work is not taken for fixed time when the host was quicker during the pairs', async (context) => {
  needSampler(context, 'timer')
  expect(await afterCheapPairs(node(forCpu(200)))).toBe(false)
})

test('nor when one throttled run was cheap', async (context) => {
  needSampler(context, 'timer')
  expect(await afterCheapPairs(node(`${COUNT} if (run !== 2) ${forCpu(200)}`))).toBe(false)
})

test('one dear throttled run does not hide fixed time', async (context) => {
  needSampler(context, 'timer')
  expect(await afterCheapPairs(node(`${COUNT} if (run === 4) ${forCpu(800)} ${forTime(800)}`))).toBe(true)
})
