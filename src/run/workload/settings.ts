// What surrounds a command: its input, its shell, and the steps before and after each run.
import { accessSync, constants, statSync } from 'node:fs'
import { resolve } from 'node:path'
import type { Pair } from '../../model/pair.js'
import { codeOf, HotdiffError } from '../../errors.js'
import { inShell } from '../../record/launch/shell.js'
import type { CompareOptions } from '../options.js'
import { CACHES_OFF, usesWireit } from './caches.js'
import type { Workload } from './workload.js'

export interface WorkloadSettings {
  /** A file that every run gets as its standard input. Default: no input. */
  input?: string
  /** The shell, with any flags, for commands that are strings. Default: bash, or sh where there is none. */
  shell?: string
  /** A shell command that runs before every run of each side, in that side's folder, untimed. */
  prepare?: string
  /**
   * A shell command that runs after every run of each side, even a failed run. It runs in that side's folder,
   * untimed.
   */
  cleanup?: string
}

export const WORKLOAD_SETTINGS = ['input', 'shell', 'prepare', 'cleanup'] as const

type Command = Pick<Workload, 'command'> & WorkloadSettings

export function hasUseForShell({ command, prepare, cleanup }: Command): boolean {
  return typeof command === 'string' || (prepare ?? cleanup) !== undefined
}

/** Throws if options for commands are given to a caller that measures functions. */
export function refuseWorkloadSettings(options: object): void {
  const given = WORKLOAD_SETTINGS.find((key) => (options as WorkloadSettings)[key] !== undefined)
  if (given) throw new HotdiffError('bad-option', `The ${given} option is for commands, not functions.`)
}

/** Throws on an invalid setting. `checkInput` checks the input file. */
export function checkWorkloadSettings(settings: Command & Pick<CompareOptions, 'jobs'>): void {
  for (const key of WORKLOAD_SETTINGS) {
    const value: unknown = settings[key]
    if (value === undefined || (typeof value === 'string' && value.trim() !== '')) continue
    const wanted = { input: 'the path of a file', shell: 'a program such as bash' }[key as string]
    throw new HotdiffError('bad-option', `For ${key}, give ${wanted ?? 'a shell command'}.`)
  }
  const { shell, prepare, cleanup, jobs = 1 } = settings
  if (shell !== undefined) inShell('', shell)
  if (shell !== undefined && !hasUseForShell(settings)) {
    throw new HotdiffError(
      'bad-option',
      'A command given as separate words runs with no shell. Put the whole command in quotes, or drop the shell.',
    )
  }
  if ((prepare ?? cleanup) !== undefined && jobs > 1) {
    throw new HotdiffError(
      'bad-option',
      "With prepare or cleanup, pairs run one at a time, since a side's runs share its folder. Drop jobs.",
    )
  }
}

export function checkInput(path: string | undefined): void {
  if (path === undefined) return
  let problem = 'it is not a regular file'
  try {
    accessSync(path, constants.R_OK)
    if (statSync(path).isFile()) return
  } catch (error) {
    problem = codeOf(error) === 'ENOENT' ? 'there is no such file' : `it cannot be read (${codeOf(error)})`
  }
  throw new HotdiffError('bad-option', `Cannot give ${path} to every run as input: ${problem}.`)
}

/** Fills in the settings that the workload does not give itself, and turns off the caches of task runners. */
export function withSettings(
  workload: Workload,
  options: WorkloadSettings & Pick<CompareOptions, 'jobs' | 'root'>,
): Workload {
  const {
    input = options.input,
    shell = options.shell,
    prepare = options.prepare,
    cleanup = options.cleanup,
    cwd,
  } = workload
  checkWorkloadSettings({ ...workload, input, shell, prepare, cleanup, jobs: options.jobs })
  checkInput(input)
  const env = { ...workload.env, ...CACHES_OFF }
  const hasSteps = (prepare ?? cleanup) !== undefined || usesWireit(workload)
  return {
    ...workload,
    root: workload.root ?? options.root,
    env,
    input: input && resolve(input),
    shell,
    prepare,
    cleanup,
    home: hasSteps ? { cwd, env } : undefined,
  }
}

/** Puts the settings into both sides, and says how those sides may then share the machine. */
export function applySettings(
  given: Pair<Workload>,
  options: CompareOptions & WorkloadSettings,
): { workloads: Pair<Workload>; sharing: Pick<CompareOptions, 'jobs' | 'schedule'> } {
  const [base, head] = [withSettings(given.base, options), withSettings(given.head, options)]
  const workloads = { base, head }
  if (!base.home && !head.home) return { workloads, sharing: {} }
  // In a shared folder, one side's steps would undo what the other side's steps have prepared.
  const takeTurns =
    resolve(base.cwd ?? '') === resolve(head.cwd ?? '') && (options.schedule ?? 'auto') === 'auto'
  return { workloads, sharing: { jobs: options.jobs ?? 1, ...(takeTurns && { schedule: 'alternate' }) } }
}

/** Whether two sides may run at once outside a pair. The steps around a run must not overlap. */
export function mayRunTogether({ base, head }: Pair<Workload>, { jobs, schedule }: CompareOptions): boolean {
  return !base.home && !head.home && jobs !== 1 && schedule !== 'alternate'
}
