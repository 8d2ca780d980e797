import { HotdiffError } from '../errors.js'
import type { Profile } from '../profile/model.js'
import { REFUSED_SORT_KEYS, SORT_KEYS } from './sort-keys.js'
import { traceKeysOf } from './trace-keys.js'

/** The columns that hold a row's costs. Like keys, they can be shown and sorted by. */
export const MEASURES = [
  'overhead',
  'overhead_children',
  'overhead_sys',
  'overhead_us',
  'overhead_guest_sys',
  'overhead_guest_us',
  'sample',
  'period',
  'per_operation',
] as const
export type Measure = (typeof MEASURES)[number]

export interface LayoutOptions {
  /**
   * The sort keys, under perf's names. There is one row for each combination of their values. Default `['dso',
   * 'symbol']`. If the first key starts with `+`, the keys are added to the default.
   */
  sort?: readonly string[]
  /** The columns, in order. If the first field starts with `+`, the fields are added to the default. */
  fields?: readonly string[]
  /** Count taken branches instead of samples. A sort key that describes branches turns this on. */
  branchStack?: boolean
  /** Use each sample's weight as its cost, and sort by the memory that it accessed. */
  memMode?: boolean
  /** A regular expression that picks a caller of each sample. Giving it adds the `parent` sort key. */
  parent?: string
  /** Show a tracepoint's fields as plain values, instead of using its print format. */
  rawTrace?: boolean
  showNrSamples?: boolean
  showTotalPeriod?: boolean
  /** Split each row's own cost between the kernel and user code. */
  showCpuUtilization?: boolean
}

export interface Layout {
  /** The sort keys. There is one row for each combination of their values. */
  sort: string[]
  /** The columns of a table. */
  fields: string[]
  /** The fields by which the rows of a table are ordered. */
  order: string[]
}

const FUNCTION_KEYS = ['dso', 'symbol']
const BRANCH_KEYS = ['comm', 'dso_from', 'symbol_from', 'symbol_to', 'cycles']
const MEMORY_KEYS = ['mem', 'symbol', 'dso', 'symbol_daddr', 'dso_daddr', 'snoop', 'tlb', 'locked', 'blocked']
const SHORT_NAMES: Record<string, string> = { sym: 'symbol', samples: 'sample' }

export function isMeasure(name: string): name is Measure {
  return (MEASURES as readonly string[]).includes(name)
}

const NAMES = [...MEASURES, ...Object.keys(SORT_KEYS), 'trace_fields']

/**
 * Resolves a name as perf does, in any case and from any prefix. An unknown word is kept, as a tracepoint's field.
 */
function fieldName(text: string): string {
  const given = String(text).trim().replace(/^\+/, '')
  const word = given.toLowerCase()
  if (Object.hasOwn(REFUSED_SORT_KEYS, word)) {
    throw new HotdiffError('bad-option', `The sort key ${word} is not supported: ${REFUSED_SORT_KEYS[word]}.`)
  }
  if (Object.hasOwn(SHORT_NAMES, word)) return SHORT_NAMES[word]
  return (
    NAMES.find((known) => known === word) ?? NAMES.find((known) => word && known.startsWith(word)) ?? given
  )
}

/** Whether a name from `fieldNames` has a meaning only for a tracepoint. */
export function isTraceKey(name: string): boolean {
  return name.startsWith('trace') || !NAMES.includes(name)
}

function keysIn(profile: Profile, list: readonly string[] | undefined, rawTrace?: boolean): string[] {
  return fieldNames(list).flatMap((name) => {
    const keys = isTraceKey(name) ? traceKeysOf(name, profile, rawTrace) : [name]
    if (keys.length > 0) return keys
    // The profile has no tracepoint. The `trace` key throws the error that says so.
    if (NAMES.includes(name)) return 'trace'
    const fields = traceKeysOf('trace_fields', profile).map((key) => key.slice('trace.'.length))
    throw new HotdiffError(
      'bad-option',
      `Unknown sort key "${name}". Choose from: ${[...NAMES, ...fields].join(', ')}.`,
    )
  })
}

export function fieldNames(list: readonly string[] = []): string[] {
  if (Array.isArray(list)) return list.map(fieldName)
  throw new HotdiffError('bad-option', "Give sort keys and fields as an array, such as ['comm', 'symbol'].")
}

export function countsBranches({ sort, fields, branchStack }: LayoutOptions): boolean {
  const key = [...fieldNames(sort), ...fieldNames(fields)].find((name) => SORT_KEYS[name]?.branch)
  if (key && branchStack === false) {
    throw new HotdiffError('bad-option', `The sort key ${key} needs branches. Leave out --no-branch-stack.`)
  }
  return branchStack ?? key !== undefined
}

const replaces = (list?: readonly string[]): boolean => !!list?.length && !list[0].startsWith('+')

export function layoutOf(profile: Profile, options: LayoutOptions, children: boolean): Layout {
  const { samples, info } = profile
  const [sort, fields] = [options.sort, options.fields].map((list) => keysIn(profile, list, options.rawTrace))
  const exact = replaces(options.fields)
  if (!replaces(options.sort) && !(exact && !fields.every(isMeasure))) {
    const memory = [
      ...(samples.weight ? ['local_weight'] : []),
      ...MEMORY_KEYS,
      ...(samples.instructionLatency ? ['local_ins_lat'] : []),
    ]
    sort.unshift(...(countsBranches(options) ? BRANCH_KEYS : options.memMode ? memory : FUNCTION_KEYS))
  }
  if (options.parent !== undefined) sort.push('parent')
  const overhead = exact ? [] : children ? ['overhead_children', 'overhead'] : ['overhead']
  const extras = [
    ...(options.showCpuUtilization ? ['overhead_sys', 'overhead_us'] : []),
    ...(options.showNrSamples ? ['sample'] : []),
    ...(options.showTotalPeriod ? ['period'] : []),
    ...(info.operations && !exact ? ['per_operation'] : []),
  ]
  if (!info.operations && [...sort, ...fields].includes('per_operation')) {
    throw new HotdiffError(
      'not-recorded',
      'This profile does not know its number of operations. Leave out per_operation.',
    )
  }
  const unique = (...lists: string[][]): string[] => [...new Set(lists.flat())]
  return {
    sort: unique(sort, fields).filter((name) => !isMeasure(name)),
    fields: unique(overhead, fields, extras, sort),
    order: unique(
      sort.includes('overhead') ? [] : overhead,
      replaces(options.sort) || !exact ? sort : [],
      fields,
    ),
  }
}
