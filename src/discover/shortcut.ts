// Starts a benchmark's process directly, so that no pair pays for a package manager or a build step.
import { ofType, type Launch, type Report } from '../model/protocol.js'
import { packageRoot } from '../package.js'
import { labelOf, type Workload } from '../run/workload/workload.js'
import type { Surveyed } from '../run/readers/reader.js'

const OWN_VARIABLES =
  /^HOTDIFF_(AGENT|TIMER|V8|STEADY_JIT|PAIR_SIDE|NODE_OPTIONS|WATCHED|CODE_NAMES|KNOWN_V8|NO_INLINING|TRACED_BY)$/

/** A process that can be started alone, and when it ran in the survey. */
export interface Shortcut {
  id: string
  workload: Workload
  span: [start: number, end: number]
}

/**
 * The processes of a side that can be started directly, in order. There are none if any two overlapped, since one may
 * need the other.
 */
export function shortcutsOf({ workload, reports }: Surveyed): Shortcut[] {
  const launches = ofType(reports, 'launch')
  const shortcuts = launches.map((launch): Shortcut => ({
    id: launch.id,
    workload: launch.standsAlone
      ? {
          ...workload,
          label: labelOf(workload),
          command: launch.command,
          cwd: launch.cwd,
          // A process stands alone only if it had no input.
          input: undefined,
          root: workload.root ?? workload.cwd ?? process.cwd(),
          env: environmentOf(launch),
        }
      : workload,
    span: [launch.start, endOf(launch, reports)],
  }))
  const overlaps = shortcuts.some(({ span }, at) =>
    shortcuts
      .slice(0, at)
      .some(
        (earlier, before) =>
          span[0] < earlier.span[1] && !(launches[at].isTestFile && launches[before].isTestFile),
      ),
  )
  return overlaps ? [] : shortcuts.filter((shortcut) => shortcut.workload !== workload)
}

function endOf({ id }: Launch, reports: Report[]): number {
  return ofType(reports, 'exit').find((exit) => exit.id === id)?.time ?? Infinity
}

/** The process's environment in the survey, without the variables that hotdiff added for that run. */
function environmentOf({ env, isTestFile }: Launch): Workload['env'] {
  const own: Workload['env'] = Object.fromEntries(Object.keys(process.env).map((name) => [name, undefined]))
  for (const [name, value = ''] of Object.entries(env)) {
    if (OWN_VARIABLES.test(name) || (isTestFile && name === 'NODE_V8_COVERAGE')) continue
    if (name === 'LD_PRELOAD') own[name] = value.replace(/[^:]*libhotdiff\.so:?/g, '') || undefined
    else if (/^node_options$/i.test(name)) own[name] = withoutAgents(value) || undefined
    else own[name] = value
  }
  return own
}

function withoutAgents(options: string): string {
  const isOwn = (quoted: string): boolean => quoted.replace(/\\(.)/g, '$1').startsWith(packageRoot)
  return options
    .replace(/--require "((?:[^"\\]|\\.)*agent\.cjs)" ?/g, (flag, path: string) => (isOwn(path) ? '' : flag))
    .trim()
}
