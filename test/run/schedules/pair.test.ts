import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { now } from '../../../src/io/clock.js'
import { allowedCores } from '../../../src/run/schedules/cores.js'
import { runBesideFiller } from '../../../src/run/schedules/filler.js'
import { runPair } from '../../../src/run/schedules/pair.js'
import { runWorkload } from '../../../src/run/workload/workload.js'
import { needSampler } from '../../record/support.js'
import { folder } from '../../support/run.js'
import { burn, node, testSlicedSchedule } from './support.js'

describe('sliced, with the launcher', () => testSlicedSchedule({}))

test.for(['concurrent', 'sliced', 'free'] as const)(
  'under %s, onEnd reports a failed side while the other runs',
  async (schedule, context) => {
    needSampler(context, 'timer')
    const cwd = folder()
    const ends: string[] = []
    function onEnd(side: string) {
      ends.push(side)
      if (side === 'head') writeFileSync(join(cwd, 'told'), '')
    }
    const waiter = { command: 'until [ -e told ]; do sleep 0.01; done', cwd }
    await expect(runPair(waiter, { command: 'exit 1' }, { index: 0, schedule, onEnd })).rejects.toThrow(
      /code 1/,
    )
    expect(ends).toEqual(['head', 'base'])
  },
)

test('each side starts first once in two pairs', async () => {
  const ends: string[] = []
  for (const index of [0, 1]) {
    await runPair(
      { command: 'true' },
      { command: 'true' },
      { index, schedule: 'alternate', onEnd: (side) => ends.push(side) },
    )
  }
  expect(['base,head,head,base', 'head,base,base,head']).toContain(ends.join())
})

test('beside a filler, a run gets no more than about half of its core', async (context) => {
  needSampler(context, 'timer')
  const options = { cpu: allowedCores()[0], index: 0, schedule: 'concurrent', evenShare: true } as const
  const { head } = await runPair({ command: 'true' }, node(burn(200)), options)
  for (const { wallTime, cpuTime } of [head, await runBesideFiller(node(burn(200)), options)]) {
    expect(wallTime / cpuTime).toBeGreaterThan(1.4)
  }
})

test('printed lines are plain, whole and stamped as they arrive', async () => {
  const command = String.raw`printf '\033[31mred\033[0m\r\n10%%\r20%%\nhal'; sleep 0.1; echo f; sleep 0.1; printf last >&2`
  const from = now()
  const { printed } = await runWorkload({ command }, { keepStdout: true })
  expect(printed.map(({ text }) => text)).toEqual(['red', '10%', '20%', 'half', 'last'])
  expect(printed[3].time - from).toBeGreaterThan(100e6)
  expect(printed[4].time).toBeLessThan(now())
  expect((await runWorkload({ command })).printed).toEqual([])
})

test('of a flood of output, the end is kept', async () => {
  const flood = node(`process.stdout.write(('x'.repeat(999) + '\\n').repeat(20_000) + 'end')`)
  const { printed } = await runWorkload(flood, { keepStdout: true })
  expect(printed.at(-1)!.text).toBe('end')
  expect(printed.length).toBe(4005)
})
