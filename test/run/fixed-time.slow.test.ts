import { expect, onTestFinished, test } from 'vitest'
import { quietestCore } from '../../src/run/schedules/cores.js'
import { prepareFiller } from '../../src/run/schedules/filler.js'
import { runsForFixedTime } from '../../src/run/fixed-time.js'
import { runWorkload } from '../../src/run/workload/workload.js'
import { needSampler } from '../record/support.js'

const PAIRING = { schedule: 'concurrent', steadyJit: false } as const

test.for([
  ['time', `timeout 0.3 sh -c 'while :; do :; done'; true`, true],
  ['work', 'i=0; while [ $i -lt 100000 ]; do i=$((i+1)); done', false],
] as const)(
  'fixed %s is recognised on a core that another process keeps busy',
  async ([, script, isTimed], context) => {
    needSampler(context, 'timer')
    const cpu = await quietestCore()
    const workload = { command: ['taskset', '-c', String(cpu), 'sh', '-c', script] }
    const filler = await prepareFiller(cpu)
    onTestFinished(filler.stop)
    filler.start()
    // The same run stands for the survey and for the pairs, as if both had had half of the core.
    const alone = await runWorkload(workload)
    expect(await runsForFixedTime(workload, alone, [alone], PAIRING, {})).toBe(isTimed)
  },
)
