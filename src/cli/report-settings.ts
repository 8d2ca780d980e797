// From report's flags and the config files to the library's options.
import type { TableOptions } from '../../reporters/perf-text.js'
import type { CallGraphOptions } from '../analyze/call-graph-options.js'
import { countsBranches, fieldNames, isMeasure } from '../analyze/layout.js'
import type { ReportOptions } from '../analyze/report.js'
import type { Defaults } from '../config/keys.js'
import type { ReadOptions } from '../formats/read.js'
import type { Profile } from '../profile/model.js'
import type { Format, OutputFlags } from './output.js'

export interface ReportFlags extends OutputFlags, ReadOptions, TableOptions, Omit<ReportOptions, 'group'> {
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

/** Whether the text of this report could differ if every sample had no callers. */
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

/** The events of each table: the first leads, and the others stand beside it. */
export function tablesOf(
  profiles: Profile[],
  chosen: Profile,
  flags: ReportFlags,
  set: Defaults,
  format: Format,
): Profile[][] {
  const others = profiles.filter((profile) => profile !== chosen)
  if (flags.group) return [[chosen, ...others]]
  // A format with no addresses lists views of the same samples, such as pprof's count and time.
  if (format !== 'text' || flags.event !== undefined || !chosen.samples.location) return [[chosen]]
  const grouped = !flags.hierarchy && (flags.group ?? set['report.group'] ?? true)
  const tables = new Map<unknown, Profile[]>()
  for (const profile of profiles) {
    const key = (grouped && profile.info.group?.join()) || profile
    tables.set(key, [...(tables.get(key) ?? []), profile])
  }
  return [...tables.values()]
}
