import type { ProfileSummary } from '../../src/analyze/summary.js'
import { amount, count, share } from '../../src/io/quantities.js'
import type { Counters } from '../../src/profile/model.js'

const COUNTERS: [keyof Counters, label: string, unit: string][] = [
  ['wallTime', 'wall', 'nanoseconds'],
  ['cpuTime', 'CPU', 'nanoseconds'],
  ['gcTime', 'GC', 'nanoseconds'],
  ['peakRss', 'peak RSS', 'bytes'],
  ['pageFaults', 'page faults', 'count'],
  ['contextSwitches', 'context switches', 'count'],
  ['instructions', 'instructions', 'count'],
  ['cycles', 'cycles', 'count'],
]

/** `CPU 1.20 s, peak RSS 48.0 MiB`, or `CPU 1.20 s → 1.31 s` given two sets. */
export function countersText(...sets: (Counters | undefined)[]): string {
  return COUNTERS.filter(([name]) => sets.every((set) => set?.[name] !== undefined))
    .map(([name, label, unit]) => `${label} ${sets.map((set) => amount(set![name]!, unit)).join(' → ')}`)
    .join(', ')
}

/** The labelled facts at the top of a profile's report. */
export function profileFacts(summary: ProfileSummary): [label: string, text: string][] {
  const { event, unit, total, samples, sampler, command, operations, perOperation, lost, states } = summary
  const facts: [string, string | undefined][] = [
    ['Samples', `${count(samples)} of event '${event}'`],
    ['Total', amount(total, unit)],
    ['Lost samples', lost ? `${count(lost)} (${share(lost, lost + samples)})` : lost?.toString()],
    ['Sampler', sampler],
    ['Command', command?.join(' ')],
    [
      'Operations',
      operations && operations !== 1
        ? `${count(operations)}, ${amount(perOperation!, unit)} each`
        : undefined,
    ],
    [
      'Threads',
      Object.entries(states ?? {})
        .filter(([state, cost]) => cost > 0 || state !== 'unknown')
        .map(([state, cost]) => `${state} ${amount(cost, unit)} (${share(cost, total)})`)
        .join(', '),
    ],
    ['Counters', countersText(summary.counters)],
  ]
  return facts.filter((fact): fact is [string, string] => Boolean(fact[1]))
}
