import { expect, test } from 'vitest'
import { measureRate } from '../../../src/record/launch/windows/cycles.js'
import { Job } from '../../../src/record/launch/windows/job.js'
import type { Kernel } from '../../../src/record/launch/windows/kernel.js'
import { runOnWindows } from './wine.js'

const SMOKE = String.raw`
import { spawn } from 'node:child_process'
import { existsSync, readFileSync, writeFileSync } from 'node:fs'
import { setTimeout as sleep } from 'node:timers/promises'
import { canPin, canSlice } from './build/src/run/schedules/abilities.js'
import { allowedCores, freeCores } from './build/src/run/schedules/cores.js'
import { runPair } from './build/src/run/schedules/pair.js'
import { threadTimes } from './build/src/agent/calls/thread-clock.js'
import { runWorkload } from './build/src/run/workload/workload.js'

const role = (name) => ({ command: [process.execPath, 'main.mjs', name] })
const start = (name, detached) => spawn(process.execPath, ['main.mjs', name], { stdio: 'ignore', detached })
const isAlive = (pid) => { try { return process.kill(pid, 0) } catch { return false } }
async function until(done) {
  for (let waited = 0; !done() && waited < 30_000; waited += 20) await sleep(20)
  return Boolean(done())
}

const roles = {
  cores: () => console.log(allowedCores().join()),
  owner: () => runWorkload(role('parent')),
  // Node's own job object lets a detached child go, so only hotdiff's can end it.
  parent: () => start('stray', true),
  stray: () => (writeFileSync('pid', String(process.pid)), sleep(60_000)),
  async main() {
    const cpu = allowedCores().at(-1)
    const options = { index: 0, schedule: 'concurrent', cpu, keepStdout: true, evenShare: true }
    const { base, head } = await runPair(role('cores'), role('cores'), options)
    const failure = (workload, more) => runWorkload(workload, more).catch((error) => error.code)
    const failures = [
      await failure({ command: 'exit 3' }),
      await failure({ command: [process.execPath, '-e', 'for (;;);'] }, { timeout: 300 }),
    ]

    const owner = start('owner')
    await until(() => existsSync('pid') && readFileSync('pid', 'utf8'))
    const stray = Number(readFileSync('pid', 'utf8'))
    const lived = isAlive(stray)
    owner.kill('SIGKILL')
    const died = await until(() => !isAlive(stray))

    const steps = Array.from({ length: 21 }, () => {
      const [before, from] = [threadTimes().cpu, performance.now()]
      while (performance.now() - from < 1);
      return (threadTimes().cpu - before) / 1e6
    })
    console.log(JSON.stringify({
      abilities: [process.platform, canPin(), canSlice()],
      free: (await freeCores()).length,
      cpu,
      pinned: [base, head].map((run) => run.printed[0].text),
      cpuTime: base.cpuTime,
      hasCpuTime: base.hasCpuTime,
      failures,
      stray: { lived, died },
      millisecond: steps.sort((a, b) => a - b)[10],
    }))
  },
}
await roles[process.argv[2] ?? 'main']()
`

test(
  'under Wine, a pair is pinned, dies with hotdiff, and a millisecond can be timed',
  { timeout: 300_000 },
  async (context) => {
    const seen = JSON.parse(await runOnWindows(context, SMOKE))
    expect(seen).toMatchObject({
      abilities: ['win32', true, false],
      pinned: [`${seen.cpu}`, `${seen.cpu}`],
      failures: ['workload-failed', 'workload-timeout'],
      stray: { lived: true, died: true },
    })
    expect(seen.free).toBeGreaterThan(0)
    expect(seen.cpuTime).toBeGreaterThan(1e6)
    // A clock of ticks gives 0 here.
    expect(seen.millisecond).toBeGreaterThan(0.1)
  },
)

// Wine counts no cycles, so the arithmetic is tried on made-up counters.
function rateOf(cyclesAt: (time: number) => number) {
  let time = 0
  return measureRate(
    () => cyclesAt(time),
    () => (time += 100),
  )
}

test('the rate of cycles is found although the core was lost for a while', () => {
  const lost = (time: number) => Math.min(Math.max(0, time - 400_000), 1_000_000)
  expect(rateOf((time) => 3 * (time - lost(time)))).toBeCloseTo(3, 2)
})

test.for([
  ['stands still', () => 0],
  ['cannot be read', () => NaN],
  ['moves in ticks', (time: number) => Math.floor(time / 1e6) * 3e6],
  ['is absurdly fast', (time: number) => time * 1000],
] as const)('a counter that %s is not trusted', ([, cyclesAt]) => {
  expect(rateOf(cyclesAt)).toBeUndefined()
})

test("a job's CPU time is the cycles of the processes that were seen, and the ticks of the rest", () => {
  const TICK = 156_250n
  const kernel: Partial<Kernel> = {
    OpenProcess: (_access, _inherit, pid) => pid,
    NtSuspendProcess: () => 0,
    CreateJobObjectW: () => 1,
    QueryInformationJobObject(_job, kind, into) {
      if (kind === 1) return into.writeBigUInt64LE(3n * TICK)
      into.writeUInt32LE(2, 4)
      into.writeUInt32LE(40, 8)
      return into.writeUInt32LE(44, 16)
    },
    QueryProcessCycleTime: (pid, cycles) => cycles.writeBigUInt64LE(pid === 40 ? 40_000_000n : 6_000_000n),
    GetProcessTimes: (pid, _created, _exited, _kernel, user) =>
      user.writeBigUInt64LE(pid === 40 ? 2n * TICK : 0n),
  }
  const job = new Job(kernel as Kernel, 40)
  job.look()
  expect(job.cpuTime(2)).toBe(20e6 + 3e6 + 15.625e6)
})
