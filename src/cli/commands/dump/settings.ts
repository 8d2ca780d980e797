import type { Query } from '../../../hangs/dump/microstackshots.js'
import type { View } from '../../../hangs/dump/tree.js'
import { badUsage, decimal, type DumpFlags, type DumpOption } from './flags.js'

export type Mode = 'live' | 'file' | 'record' | 'query' | 'save'

const OUTPUT = ['o', 'stdout', 'noFile', 'noBinary', 'noText', 'open'] as const
const VIEW = [
  ...(['heavy', 'timeline', 'indexRange', 'startIndex', 'endIndex', 'onlyRunnable', 'onlyBlocked'] as const),
  ...(['threadprioritythreshold', 'omitFramesBelowSampleCount', 'displayIdleWorkQueueThreads'] as const),
  ...(['aggregateCallTreesByThread', 'aggregateCallTreesByProcess'] as const),
]
const WHOM = ['notarget', 'onlyTarget', 'proc'] as const
const SAMPLING = [...WHOM, 'wait', 'sampleWithoutTarget', 'delayonsignal', 'noPause'] as const
const QUERY = [
  'microstackshots',
  'microstackshots_starttime',
  'microstackshots_endtime',
  'microstackshots_pid',
  'microstackshots_threadid',
] as const

const MODES: Record<Mode, { doing: string; operands: number; options: DumpOption[] }> = {
  live: {
    doing: 'taking a dump',
    operands: 3,
    options: [...OUTPUT, ...VIEW, ...SAMPLING, 'nothrottle', 'noProcessingWhileSampling'],
  },
  file: { doing: 'reading a file', operands: 1, options: [...OUTPUT, ...VIEW, ...WHOM, 'i'] },
  record: {
    doing: 'recording microstackshots',
    operands: 2,
    options: [...SAMPLING, 'microstackshots_record', 'microstackshots_limit', 'microstackshots_datastore'],
  },
  query: {
    doing: 'reporting on microstackshots',
    operands: 0,
    options: [...OUTPUT, ...VIEW, ...QUERY, 'microstackshots_datastore'],
  },
  save: {
    doing: 'saving microstackshots',
    operands: 0,
    options: ['microstackshots', 'microstackshots_save', 'microstackshots_datastore'],
  },
}

const EXCLUSIVE: [DumpOption, ...DumpOption[]][] = [
  ['heavy', 'timeline'],
  ['onlyRunnable', 'onlyBlocked'],
  ['aggregateCallTreesByProcess', 'aggregateCallTreesByThread', 'timeline'],
  ['indexRange', 'startIndex', 'endIndex'],
  ['noFile', 'o', 'open'],
  ['noText', 'noBinary', ...VIEW],
]

/** The target and the numbers after it. */
export function operandsOf(flags: DumpFlags): (string | undefined)[] {
  return flags.has('notarget') ? [undefined, ...flags.operands] : flags.operands
}

/** The mode that the options select. Throws if an option would have no effect in that mode. */
export function modeOf(flags: DumpFlags): Mode {
  let mode: Mode = flags.given.some((name) => name.startsWith('microstackshots')) ? 'query' : 'live'
  if (flags.has('microstackshots_save')) mode = 'save'
  if (flags.has('microstackshots_record')) mode = 'record'
  if (flags.has('i')) mode = 'file'
  const { doing, operands, options } = MODES[mode]
  flags.refuse(
    flags.given.filter((name) => name !== 'timelimit' && !options.includes(name)),
    `has no effect when ${doing}`,
  )
  const extra = operandsOf(flags)[operands]
  if (extra !== undefined) throw badUsage(`"${extra}" is one argument too many when ${doing}`)
  for (const [name, ...others] of EXCLUSIVE)
    if (flags.has(name)) flags.refuse(others, `cannot go with -${name}`)
  if (operandsOf(flags)[0] === undefined) {
    flags.refuse(['onlyTarget', 'wait', 'sampleWithoutTarget'], 'needs a target: a pid or a name')
  }
  if (!flags.has('onlyTarget')) flags.refuse(['proc'], 'needs -onlyTarget')
  if (!flags.has('microstackshots_datastore')) {
    flags.refuse(['microstackshots_save'], 'needs -microstackshots_datastore, the folder to save to')
  }
  return mode
}

export function viewOf(flags: DumpFlags): View {
  const range = flags.text('indexRange')
  const match = /^([1-9]\d*)-([1-9]\d*)$/.exec(range ?? '')
  if (range && !match) throw badUsage(`-indexRange is "${range}"; give two sample numbers, such as 1-50`)
  const [start, end] = match?.slice(1).map(Number) ?? [flags.whole('startIndex'), flags.whole('endIndex')]
  if (start && end && start > end) throw badUsage(`The range of samples ends at ${end}, before ${start}`)
  return {
    timeline: flags.has('timeline'),
    start,
    end,
    only: flags.has('onlyRunnable') ? 'runnable' : flags.has('onlyBlocked') ? 'blocked' : undefined,
    leastCount: flags.whole('omitFramesBelowSampleCount', 0),
    priority: flags.whole('threadprioritythreshold', -Infinity),
    byProcess: flags.has('aggregateCallTreesByProcess'),
    showIdle: flags.has('displayIdleWorkQueueThreads'),
  }
}

export function queryOf(flags: DumpFlags): Query {
  return {
    from: dateOf(flags, 'microstackshots_starttime'),
    to: dateOf(flags, 'microstackshots_endtime'),
    pid: flags.whole('microstackshots_pid'),
    tid: flags.whole('microstackshots_threadid'),
  }
}

export function millisecondsOf(what: string, seconds: string | undefined, least = 0.001): number | undefined {
  const value = decimal(what, seconds, least)
  return value && value * 1000
}

function dateOf(flags: DumpFlags, name: DumpOption): number | undefined {
  const text = flags.text(name)
  if (text === undefined) return undefined
  // Date.parse needs a space before the "am" of "12:00am".
  const time = /^\d+(\.\d+)?$/.test(text)
    ? Number(text) * 1000
    : Date.parse(text.replace(/(?<=\d)([ap]m)/i, ' $1'))
  if (Number.isNaN(time))
    throw badUsage(`-${name} is "${text}"; give a date such as 2025-03-01T10:00, or Unix time`)
  return time
}
