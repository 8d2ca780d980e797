// Converts report's flags and the config files to the library's options.
import type { ListingOptions } from '../../../../reporters/words/annotation.js'
import type { TableOptions } from '../../../../reporters/text/profiles.js'
import type { ObjdumpOptions } from '../../../analyze/annotate/objdump.js'
import type { CallGraphOptions } from '../../../analyze/call-graph-options.js'
import { countsBranches, fieldNames, isMeasure, isTraceKey } from '../../../analyze/layout.js'
import type { ReportOptions } from '../../../analyze/report.js'
import { traceKeysOf } from '../../../analyze/trace-keys.js'
import type { Defaults } from '../../../config/keys.js'
import type { ReadOptions } from '../../../formats/read.js'
import type { Profile } from '../../../profile/model.js'
import type { Format, OutputFlags } from '../../output.js'

export interface ReportFlags
  extends
    OutputFlags,
    ReadOptions,
    TableOptions,
    ListingOptions,
    ObjdumpOptions,
    Omit<ReportOptions, 'group'> {
  branchHistory?: boolean
  dumpRawTrace?: boolean
  samples?: number
  showInfo?: boolean
  switchOn?: string
  switchOff?: string
  showOnOffEvents?: boolean
  input?: string
  group?: boolean
  inverted?: boolean
  threads?: boolean
  header?: boolean
  headerOnly?: boolean
  stats?: boolean
  skipEmpty?: boolean
  tasks?: boolean
  mmaps?: boolean
  stdio?: boolean
  stdioColor?: true | 'always' | 'never' | 'auto'
  tui?: boolean
}

/** JSON and Markdown keep the library's defaults. Text takes perf's, which depend on what was recorded. */
export function reportOptions(
  profile: Profile,
  flags: ReportFlags,
  set: Defaults,
  format: Format,
): ReportOptions {
  const { samples, stacks, threads, branches, info } = profile
  const hasCallers = stacks.parent.some((parent) => parent >= 0)
  const asPerf = format === 'text'
  const options: ReportOptions = {
    ...flags,
    group: undefined,
    sort: flags.sort ?? set['report.sort_order']?.split(','),
    percentLimit: flags.percentLimit ?? set['report.percent-limit'],
    percentage: flags.percentage ?? set['hist.percentage'],
    children: flags.children ?? (flags.hierarchy ? undefined : set['report.children']),
    callGraph: callGraphOf(flags, set, asPerf && hasCallers),
  }
  if (!asPerf) return options
  if (branches && samples.branchCount && !hasCallers && !flags.memMode) options.branchStack ??= true
  if (countsBranches(options)) return { ...options, callGraph: flags.callGraph ?? false }
  if (!hasCallers) options.children ??= false
  const namesKeys = (list?: readonly string[]): boolean => !!list && !list[0].startsWith('+')
  const byCommand = info.format === 'perf.data' || threads.some(({ comm }) => comm !== threads[0].comm)
  const fieldsAreKeys = namesKeys(flags.fields) && !fieldNames(flags.fields).every(isMeasure)
  if (byCommand && !flags.memMode && !namesKeys(options.sort) && !fieldsAreKeys) {
    options.sort = ['comm', 'dso', 'symbol', ...(options.sort ?? [])]
  }
  return options
}

/** The flags that --branch-history stands for, as in perf. */
export function forBranchHistory(flags: ReportFlags): ReportFlags {
  const given = typeof flags.callGraph === 'object' ? flags.callGraph : {}
  return {
    children: false,
    branchStack: false,
    sort: ['srcline', 'symbol', 'dso'],
    ...flags,
    callGraph: { ...given, key: 'address' },
  }
}

/** The sort keys and fields for one event's table. Fields that belong to another tracepoint in the file are dropped. */
export function withOwnKeys(
  flags: ReportFlags,
  profile: Profile,
  all: Profile[],
  format: Format,
): ReportFlags {
  const keysOf = (name: string, owner: Profile): string[] =>
    traceKeysOf(name, owner, flags.rawTrace, all.indexOf(owner) + 1)
  const own = (list: readonly string[]): string[] => {
    const keys = fieldNames(list).flatMap((name) =>
      isTraceKey(name) && all.some((other) => keysOf(name, other).length > 0) ? keysOf(name, profile) : name,
    )
    if (keys.length === 0) return ['comm']
    return list[0].startsWith('+') ? keys.with(0, `+${keys[0]}`) : keys
  }
  const byTrace =
    format === 'text' && !flags.fields && all.every(({ info, samples }) => info.tracepoint && samples.raw)
  const { sort = byTrace ? ['trace'] : undefined, fields } = flags
  return { ...flags, sort: sort && own(sort), fields: fields && own(fields) }
}

/** Whether the text report depends on callers. If it does not, the file can be read faster without them. */
export function usesCallers(flags: ReportFlags, set: Defaults): boolean {
  const { children = set['report.children'], parent, excludeOther, ignoreCallees } = flags
  const names = fieldNames([
    ...(flags.sort ?? set['report.sort_order']?.split(',') ?? []),
    ...(flags.fields ?? []),
  ])
  return (
    children !== false ||
    callGraphOf(flags, set, true) !== false ||
    [parent, excludeOther, ignoreCallees].some((value) => value !== undefined) ||
    names.some((name) => name === 'parent' || name === 'overhead_children')
  )
}

function callGraphOf(flags: ReportFlags, set: Defaults, byDefault: boolean): CallGraphOptions | false {
  const mode = set['call-graph.print-type']
  const asked = flags.callGraph ?? (flags.inverted || flags.inline || (byDefault && mode !== 'none'))
  if (!asked) return false
  return {
    mode: mode === 'none' ? undefined : mode,
    order: flags.inverted ? 'caller' : set['call-graph.order'],
    key: set['call-graph.sort-key'],
    threshold: flags.percentLimit ?? set['call-graph.threshold'],
    limit: set['call-graph.print-limit'],
    ...(asked !== true && asked),
  }
}

/** The events of each table. The first event orders the rows, and the others get columns beside it. */
export function tablesOf(
  profiles: Profile[],
  chosen: Profile,
  flags: ReportFlags,
  set: Defaults,
  format: Format,
): Profile[][] {
  const others = profiles.filter((profile) => profile !== chosen)
  if (flags.group) return [[chosen, ...others]]
  // In a format without addresses, the events are different measures of the same samples, such as pprof's count and
  // time.
  if (format !== 'text' || flags.event !== undefined || !chosen.samples.location) return [[chosen]]
  const grouped = !flags.hierarchy && (flags.group ?? set['report.group'] ?? true)
  const tables = new Map<unknown, Profile[]>()
  for (const profile of profiles) {
    const key = (grouped && profile.info.group?.join()) || profile
    tables.set(key, [...(tables.get(key) ?? []), profile])
  }
  return [...tables.values()]
}
