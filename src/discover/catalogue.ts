import type { HotdiffError, Warning } from '../errors.js'
import type { Case } from '../model/case.js'
import { onBoth, type Pair } from '../model/pair.js'
import { declaredOf, type Declared } from '../model/protocol.js'
import type { Reach } from '../plan/reach.js'
import type { Matches, Selection } from '../plan/selection.js'
import type { CompareOptions } from '../run/options.js'
import type { Surveyed } from '../run/readers/reader.js'
import type { WorkloadTraits } from '../run/schedules/choose.js'
import type { LeftOut } from '../verdict/result.js'
import type { Shortcut } from './shortcut.js'

const NAMES_SHOWN = 5

/** Everything that can be judged in a command. */
export interface Catalogue {
  cases: Case[]
  /** Whether any case starts its process directly, without the rest of the command. That may turn out not to work. */
  usesShortcuts: boolean
  /** Whether the cases are parts of the command, rather than all of it. */
  isSplit: boolean
  added: string[]
  removed: string[]
  /** The tests and figures that both sides have, and that get no result. */
  leftOut: LeftOut[]
  /** By case name: a function that gives the reason to leave the case out, if it ends up with nothing to judge. */
  excuses: Map<string, () => Omit<LeftOut, 'name'> | undefined>
  /** The stretches of the head's trace, by turn, in which nothing gets a verdict. */
  unjudged: string[]
  matches: Matches
  /** The benchmarks that threw. */
  failures: HotdiffError[]
  warnings: Warning[]
}

/** The inputs from which cases are found. */
export interface Findings {
  surveyed: Pair<Surveyed>
  options: CompareOptions & { name: string }
  shortcuts: Pair<Shortcut[]>
  /** What the change reaches. Without it, every case is measured. */
  reach: Reach | undefined
  /** The result names that are already taken. */
  names: Set<string>
  selection: Selection
  /** Whether the command may run again, to choose among its tests or its figures. */
  mayRun: boolean
}

export function declaredIn(surveyed: Pair<Surveyed>): Pair<Declared[]> {
  return onBoth((side) => declaredOf(surveyed[side].reports))
}

export function hasTests({ reports }: Pick<Surveyed, 'reports'>): boolean {
  return declaredOf(reports).some(({ titles }) => titles)
}

export function isWanted(
  { options, selection }: Pick<Findings, 'options' | 'selection'>,
  name: string,
): boolean {
  return (options.only?.includes(name) ?? true) && selection.wants(name)
}

/**
 * The fields that say whether the change reaches a case. `why` is undefined if it does not. `cost` is the head's cost
 * in the survey.
 */
export function reachedBecause(
  { reach, options }: Pick<Findings, 'reach' | 'options'>,
  why: string | undefined,
  cost: number,
): Pick<Case, 'why' | 'unreached'> {
  return reach && why === undefined && !options.all ? { unreached: { cost } } : { why }
}

export function usageOf({ base, head }: Pair<Surveyed>): Pick<WorkloadTraits, 'memory' | 'hasCpuTime'> {
  return {
    memory: Math.max(base.run.counters.peakRss ?? 0, head.run.counters.peakRss ?? 0),
    hasCpuTime: head.run.hasCpuTime,
  }
}

export function listed(names: string[]): string {
  const more = names.length > NAMES_SHOWN ? ` and ${names.length - NAMES_SHOWN} more` : ''
  return `${names
    .slice(0, NAMES_SHOWN)
    .map((name) => `"${name}"`)
    .join(', ')}${more}`
}
