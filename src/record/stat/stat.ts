import { HotdiffError, oneOf, type Warning } from '../../errors.js'
import { launchOf, type RunOptions } from '../command.js'
import type { EventOptions, Events } from '../events/options.js'
import type { TargetOptions } from '../events/targets.js'
import type { Launched } from '../launch/launch.js'
import type { Run } from './count.js'
import type { Count, Mean, Per } from './summary.js'

export interface StatOptions extends RunOptions, TargetOptions, Pick<EventOptions, 'allUser' | 'allKernel'> {
  /** A string goes through the shell. */
  command?: string | string[]
  /** The events to count, in perf's syntax. Default: those of `perf stat`. */
  event?: Events
  /** How many times to run the command. */
  repeat?: number
  /** With `allCpus` or `cpu`, give separate counts for each CPU, core, die or socket. */
  per?: Per
  /** Called with a line of text for each attempt to open an event. */
  onLog?: (line: string) => void
}

export interface Stat {
  runs: number
  counts: Count[]
  /** Nanoseconds, like `userTime` and `systemTime`. Those two are present only when there is a command. */
  wallTime: Mean
  userTime?: Mean
  systemTime?: Mean
  /** The exit code of the last run. A run that fails ends the repeats. */
  exitCode?: number
  warnings: Warning[]
}

/** Counts events in a command, in running processes or on whole CPUs. */
export function stat(options: StatOptions): Promise<Stat> {
  return countRuns(options)
}

/**
 * Like `stat`. `control.onLaunch` receives each run's command, and setting `control.ending` stops the
 * repeats.
 */
export async function countRuns(
  options: StatOptions,
  control: { onLaunch?(launched: Launched): void; ending?: boolean } = {},
): Promise<Stat> {
  const [{ countOnce }, { meanOf, PLACES, summarize }] = await Promise.all([
    import('./count.js'),
    import('./summary.js'),
  ])
  const { command, repeat = 1, per, signal } = options
  if (per !== undefined) oneOf('place', per, PLACES)
  if (!(Number.isInteger(repeat) && repeat > 0))
    throw new HotdiffError('bad-option', `Cannot run ${repeat} times; give a whole number above zero.`)
  if (repeat > 1 && command === undefined)
    throw new HotdiffError('bad-option', 'There is no command to repeat. Give one after --.')
  const request = command === undefined ? undefined : launchOf(command, options)
  const runs: Run[] = []
  do {
    runs.push(
      await countOnce(request, options, control.onLaunch).catch((error: unknown) => {
        throw signal?.aborted ? signal.reason : error
      }),
    )
  } while (runs.length < repeat && runs.at(-1)!.outcome?.exitCode === 0 && !control.ending)

  const result: Stat = {
    runs: runs.length,
    counts: summarize(runs, per),
    wallTime: meanOf(runs.map((run) => run.wallTime)),
    warnings: [],
  }
  const outcomes = runs.flatMap((run) => run.outcome ?? [])
  if (outcomes.length > 0) {
    result.userTime = meanOf(outcomes.map(({ userTime }) => userTime!))
    result.systemTime = meanOf(outcomes.map(({ userTime, counters }) => counters.cpuTime! - userTime!))
    result.exitCode = outcomes.at(-1)!.exitCode
  }
  for (const { refusal } of options.event ? runs[0].events : []) {
    if (refusal) result.warnings.push({ code: 'no-event', message: refusal.message })
  }
  if (runs.length < repeat)
    result.warnings.push({
      code: 'fewer-runs',
      message: `Only ${runs.length} of ${repeat} runs were made: the last one failed or was interrupted.`,
    })
  return result
}
