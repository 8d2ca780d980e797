import { expect, test } from 'vitest'
import { statCsv } from '../../../reporters/text/stat.js'
import { stat } from '../../../src/record/stat/stat.js'
import { summarize } from '../../../src/record/stat/summary.js'
import { needProgram } from '../../support/needs.js'
import { cli, hotdiff, run } from '../../support/run.js'
import { needRoot, program, running } from '../events/support.js'

const rowsOf = (text: string) =>
  text
    .split('\n')
    .filter((line) => line.split(',').length > 5)
    .map((line) => line.split(','))

test("the fields and counts are perf's", async (context) => {
  const args = ['stat', '-x,', '-r', '2', '-e', 'task-clock,page-faults:u,cycles', program(context)]
  const ours = rowsOf((await hotdiff(args)).stderr)
  const perfs = rowsOf((await run([needProgram(context, 'perf'), ...args])).stderr)
  const shape = (row: string[]) => [
    row.length,
    row[0].startsWith('<'),
    row[1],
    row[2],
    row[3].endsWith('%'),
    row[7],
  ]
  expect(ours.map(shape)).toEqual(perfs.map(shape))
  expect(Math.abs(Number(ours[1][0]) - Number(perfs[1][0]))).toBeLessThan(15)
  expect(Number(ours[0][0])).toBeGreaterThan(190)
})

test("it passes on the command's code and output", async (context) => {
  program(context)
  const { code, stdout, stderr } = await hotdiff(['stat', '-r', '3', 'sh', '-c', 'echo out; exit 7'])
  expect([code, stdout]).toEqual([7, 'out\n'])
  expect(stderr).toMatch(/Only 1 of 3 runs[^]*msec task-clock.*CPUs utilized[^]*seconds time elapsed/)
})

test('a running process is counted until the signal', async (context) => {
  const { pid } = await running([program(context), 'forever'])
  // The time runs from when the counter is opened, since loading and set-up may take any time.
  const ending = new AbortController()
  const onLog = () => void setTimeout(() => ending.abort(), 800)
  const { counts } = await stat({ pid: [pid!], event: 'task-clock', signal: ending.signal, onLog })
  expect(counts[0].value!.mean).toBeGreaterThan(10e6)
})

test('cores are named as perf names them', async (context) => {
  needRoot(context)
  const args = ['stat', '-a', '--per-core', '-x,', '-e', 'cpu-clock', 'sleep', '0.2']
  const rows = async (...tool: string[]) =>
    rowsOf((await run(['unshare', '-pf', '--mount-proc', ...tool, ...args])).stderr)
  const ours = await rows(process.execPath, cli)
  expect(ours.map((row) => row.slice(0, 2))).toEqual(
    (await rows(needProgram(context, 'perf'))).map((row) => row.slice(0, 2)),
  )
  expect(Number(ours[0][2])).toBeGreaterThan(199)
})

test('threads of a core add up, and a counter that took turns is scaled', () => {
  const runOf = (value: number) => ({
    cpus: [0, 1, 2],
    wallTime: 10,
    events: [
      {
        name: 'a,b',
        isClock: false,
        readings: [0, 1, 2].map((cpu) => ({ cpu, value, enabled: 10, running: cpu === 2 ? 0 : 5 })),
      },
    ],
  })
  const counts = summarize([runOf(90), runOf(110)], 'core', (cpu) => `S0-D0-C${cpu >> 1}`)
  expect(statCsv({ counts, runs: 2, wallTime: { mean: 10 }, warnings: [] }, ',')).toBe(
    'S0-D0-C0,2,400,,"a,b",10.00%,10,50.00,,\nS0-D0-C1,1,<not counted>,,"a,b",0.00%,0,0.00,,\n',
  )
})
