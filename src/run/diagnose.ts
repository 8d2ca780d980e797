import { messageOf } from '../errors.js'
import type { SamplerName } from '../profile/model.js'
import { SAMPLER_NAMES } from '../profile/samplers.js'
import { stackCosts } from '../profile/stacks.js'
import { obstacleTo } from '../record/samplers/choose.js'
import type { Obstacle } from '../record/samplers/sampler.js'
import { variance } from '../verdict/summary.js'
import { canPin, canSlice } from './schedules/abilities.js'
import { isSteady } from './schedules/choose.js'
import { runPair, type Schedule } from './schedules/pair.js'
import { runWorkload, type Workload } from './workload/workload.js'

export interface Check extends Partial<Obstacle> {
  name: string
  works: boolean
  /** For a sampler: the samples that it delivered for each second of CPU time, when asked for 1000. */
  rate?: number
}

export interface Diagnosis {
  node: string
  platform: string
  /** The sampler that `auto` chooses. */
  sampler?: SamplerName
  samplers: Check[]
  features: Check[]
  /** The standard deviation of the ratio between two runs of the same code, by schedule. */
  noise: Partial<Record<Schedule, number>>
}

const NOISE_PAIRS = 8
/** Allocates, hashes and sorts, as most JavaScript does. */
const SCRIPT = `function exercise() {
  const rows = Array.from({ length: 2000 }, (_, id) => ({ id, name: String((id * 7919) % 2003) }))
  return JSON.parse(JSON.stringify(rows.sort((a, b) => (a.name < b.name ? -1 : 1))))
}
for (let round = 0; round < 60; round++) exercise()`
const WORKLOAD: Workload = { command: [process.execPath, '-e', SCRIPT], label: 'a trial workload' }

/** Tries each sampler and feature on a real workload, and measures how noisy this machine is. Takes a few seconds. */
export async function diagnose(): Promise<Diagnosis> {
  const samplers: Check[] = []
  let seesKernel = false
  for (const name of SAMPLER_NAMES) {
    const obstacle = obstacleTo(name, 'cpu')
    try {
      const profile = obstacle
        ? undefined
        : await (await runWorkload(WORKLOAD, { sampling: { sampler: name } })).profile()
      const named = profile?.frames.some((frame) => frame.symbol === 'exercise')
      if (!profile || !named) {
        samplers.push(check(name, obstacle ?? { reason: 'it ran, but named no JavaScript function' }))
        continue
      }
      const { totalCount, totalPeriod } = stackCosts(profile)
      samplers.push({ name, works: true, rate: Math.round((totalCount * 1e9) / totalPeriod) })
      seesKernel ||= profile.frames.some((frame) => frame.kind === 'kernel')
    } catch (error) {
      samplers.push(check(name, { reason: messageOf(error) }))
    }
  }

  const noKernel = samplers.some(({ name, works }) => name === 'perf' && works)
    ? { reason: 'ordinary users may not sample the kernel', fix: 'sudo sysctl kernel.perf_event_paranoid=1' }
    : { reason: 'they need the perf sampler' }
  const noise: Diagnosis['noise'] = {}
  if (canPin()) noise.concurrent = await spread('concurrent')
  else if (canSlice()) noise.sliced = await spread('sliced')
  noise.alternate = await spread('alternate')
  return {
    node: process.version,
    platform: `${process.platform} ${process.arch}`,
    sampler: samplers.find(({ works }) => works)?.name as SamplerName | undefined,
    samplers,
    features: [
      check('kernel frames', seesKernel ? undefined : noKernel),
      check('hardware counters', obstacleTo('perf', 'instructions')),
      check('pairs on one core', canPin() ? undefined : obstacleTo('timer', 'cpu')),
    ],
    noise,
  }
}

function check(name: string, obstacle: Obstacle | undefined): Check {
  return { name, works: !obstacle, ...obstacle }
}

async function spread(schedule: Schedule): Promise<number> {
  const time = schedule === 'concurrent' ? 'cpuTime' : 'wallTime'
  const logRatios: number[] = []
  for (let index = 0; index < NOISE_PAIRS; index++) {
    const { base, head } = await runPair(WORKLOAD, WORKLOAD, {
      index,
      schedule,
      steadyJit: isSteady({}, schedule),
    })
    logRatios.push(Math.log(head[time] / base[time]))
  }
  return Math.sqrt(variance(logRatios))
}
