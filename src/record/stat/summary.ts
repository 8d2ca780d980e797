import { systemText } from '../events/system.js'
import type { Reading, Run } from './count.js'

export const PLACES = ['cpu', 'core', 'die', 'socket'] as const
export type Per = (typeof PLACES)[number]

/** An average over the runs. */
export interface Mean {
  mean: number
  /** The mean's standard error, as a fraction of it. Absent for one run. */
  error?: number
}

export interface Count {
  event: string
  unit: 'nanoseconds' | 'count'
  /** With `per`: perf's name for the place, such as `S0-D0-C1`, and how many CPUs it has. */
  place?: { name: string; cpus: number }
  /**
   * Absent if the event was not counted. If it shared a hardware counter, the count is scaled up to the whole
   * time.
   */
  value?: Mean
  supported: boolean
  /**
   * Nanoseconds for which the event was counted. `coverage` is that time as a fraction of the time it was
   * enabled.
   */
  runningTime: number
  coverage: number
  /**
   * The figure that perf derives from the count: CPUs utilized, GHz, instructions per cycle, a miss rate or a
   * rate per second.
   */
  metric?: { value: number; unit: string }
}

export function meanOf(values: number[]): Mean {
  const mean = sum(values) / values.length
  if (values.length === 1) return { mean }
  const variance = sum(values.map((value) => (value - mean) ** 2)) / (values.length - 1)
  return { mean, error: mean && Math.sqrt(variance / values.length) / mean }
}

export function summarize(
  runs: Run[],
  per: Per | undefined,
  placeOf: (cpu: number, per: Per) => string = topologyName,
): Count[] {
  const places = new Map<string, number[]>()
  for (const cpu of runs[0].cpus) {
    const name = per ? placeOf(cpu, per) : ''
    places.set(name, [...(places.get(name) ?? []), cpu])
  }
  const wallTime = meanOf(runs.map((run) => run.wallTime)).mean
  return [...places].flatMap(([name, cpus]) => {
    const counts = runs[0].events.map((event, at): Count => {
      const readings = runs.map((run) => run.events[at].readings.filter(({ cpu }) => cpus.includes(cpu)))
      const [running, enabled] = (['running', 'enabled'] as const).map((time) =>
        sum(readings.flat().map((reading) => reading[time])),
      )
      return {
        event: event.name,
        unit: event.isClock ? 'nanoseconds' : 'count',
        ...(per && { place: { name, cpus: cpus.length } }),
        ...(running > 0 && { value: meanOf(readings.map((run) => sum(run.map(scaled)))) }),
        supported: !event.refusal,
        runningTime: running / runs.length,
        coverage: enabled > 0 ? running / enabled : 1,
      }
    })
    for (const count of counts) count.metric = metricOf(count, counts, wallTime)
    return counts
  })
}

function scaled({ value, enabled, running }: Reading): number {
  return running > 0 && running < enabled ? (value * enabled) / running : value
}

function metricOf({ event, unit, value }: Count, all: Count[], wallTime: number): Count['metric'] {
  if (!value) return undefined
  const [name, modifiers] = event.split(':')
  const meanFor = (other: string): number | undefined =>
    all.find((count) => count.event === (modifiers ? `${other}:${modifiers}` : other))?.value?.mean
  const over = (whole: number | undefined, label: string, factor = 1): Count['metric'] =>
    whole ? { value: (factor * value.mean) / whole, unit: label } : undefined
  if (unit === 'nanoseconds') return over(wallTime, 'CPUs utilized')
  const cpuTime = all.find((count) => count.unit === 'nanoseconds')?.value?.mean
  if (name === 'cycles') return over(cpuTime, 'GHz')
  if (name === 'instructions') return over(meanFor('cycles'), 'insn per cycle')
  if (name === 'branch-misses') return over(meanFor('branches'), '% of all branches', 100)
  if (name === 'cache-misses') return over(meanFor('cache-references'), '% of all cache refs', 100)
  return over(cpuTime, '/sec', 1e9)
}

function topologyName(cpu: number, per: Per): string {
  const id = (file: string): number =>
    Math.max(0, Number(systemText(`/sys/devices/system/cpu/cpu${cpu}/topology/${file}`) ?? 0))
  const socket = `S${id('physical_package_id')}`
  const die = `${socket}-D${id('die_id')}`
  return { cpu: `CPU${cpu}`, core: `${die}-C${id('core_id')}`, die, socket }[per]
}

function sum(values: number[]): number {
  return values.reduce((total, value) => total + value, 0)
}
