// Detects runs that did not include the work, because a cache replayed it or it was left running in the background.
import type { Problem } from '../../model/case.js'
import type { Pair } from '../../model/pair.js'
import { HotdiffError } from '../../errors.js'
import { MILLISECOND } from '../../io/clock.js'
import type { Frame, Profile } from '../../profile/model.js'
import { Origin, originsOf, stacksWith } from '../../profile/origin.js'
import { traitsOf } from '../../profile/samplers.js'
import { stackCosts } from '../../profile/stacks.js'
import { median } from '../../verdict/summary.js'
import { resolveLimits, type CompareOptions } from '../options.js'
import { labelOf, runWorkload, type Run, type Workload } from './workload.js'

/** Work shorter than this may get no samples, or may be a process that is exiting. */
const NOTICEABLE = 20 * MILLISECOND
/** The launcher observes leftover processes for only a little longer than this. */
const STILL_BUSY = 450 * MILLISECOND
const REPLAY =
  /cache hit|from (the )?cache|\[(local|remote) cache\]|FULL TURBO|\bcached\b|Ran 0 scripts|up.to.date|Nothing to be done|No tasks were/i
const RUNS_SCRIPT = /\b(npm|pnpm|yarn) (.* )?(run|run-script|test|start)\b/
const PACKAGE_MANAGER = /(^|\/)(node_modules\/(npm|pnpm|yarn|corepack)|corepack|\.yarn\/releases)\//

const TASK_RUNNER = /(^|\/)node_modules\/(turbo|nx|lerna|lage|wireit|@moonrepo|@microsoft\/rush[\w-]*)\//

const BACKGROUND_ADVICE =
  'Have the command wait for its work. In sh, which runs package scripts, "&>" starts a background job: use bash, or write "> file 2>&1".'
const IN_BACKGROUND: Problem = {
  reason: 'It ends while its work is still running.',
  warning: {
    code: 'left-running',
    message: `The command ended while a process that it had started was still at work, and that work is not measured. ${BACKGROUND_ADVICE}`,
  },
}
const NOTHING_RAN: Problem = {
  reason: "None of the project's code ran.",
  warning: {
    code: 'nothing-ran',
    message:
      "None of the project's code ran, so a slowdown cannot show. If a cache replays the task, turn it off, " +
      'clear it with --prepare, or give the command that the task runs.',
  },
}

/** Throws before any pair is run, if the command does little but start a background job. */
export function refuseBackgrounded({ workload, run }: { workload: Workload; run: Run }): void {
  if (run.leftRunning < Math.max(NOTICEABLE, 10 * (run.cpuTime + run.waitTime))) return
  throw new HotdiffError(
    'workload-backgrounded',
    `"${labelOf(workload)}" ended at once and left its work running, so there is nothing to measure. ${BACKGROUND_ADVICE}`,
  )
}

/** The reason that the pairs did not measure the project, if there is one. `alone` is each side's survey. */
export async function missedWork(
  workloads: Pair<Workload>,
  alone: { runs: Pair<Run>; profiles: Pair<Profile> },
  pairs: Pair<Run>[],
  options: CompareOptions,
): Promise<Problem | undefined> {
  const sides = ['head', 'base'] as const
  const { runs, profiles } = alone
  if (sides.some((side) => leftMuchRunning(runs[side]))) return IN_BACKGROUND
  if (profiles.head.unit !== 'nanoseconds') return undefined
  for (const side of sides) {
    const [workload, run, profile] = [workloads[side], runs[side], profiles[side]]
    const own = projectCost(profile)
    const hasRunner = profile.frames.some(({ file = '' }) => TASK_RUNNER.test(file))
    if (own === 0 && (hasRunner || saysReplayed(run) || ranOnlyPackageManager(workload, run, profile)))
      return NOTHING_RAN
    // The first run may have filled a cache. Another sampled run shows whether the project's code still runs.
    const saved = run.cpuTime - median(pairs.map((pair) => pair[side].cpuTime))
    if (own < NOTICEABLE || saved < own / 2) continue
    const later = await runWorkload(workload, {
      sampling: { ...options, event: 'cpu' },
      timeout: resolveLimits(options).timeout,
      signal: options.signal,
      discardStdout: true,
    })
    if (projectCost(await later.profile()) < own / 20) return NOTHING_RAN
  }
  return undefined
}

function leftMuchRunning({ leftRunning, wallTime }: Run): boolean {
  return leftRunning > Math.max(2 * NOTICEABLE, Math.min(wallTime / 2, STILL_BUSY))
}

function costUnder(profile: Profile, test: (frame: Frame) => boolean): number {
  const marks = stacksWith(profile, test)
  return stackCosts(profile).period.reduce((total, cost, stack) => total + cost * marks[stack], 0)
}

/** Native code is left out: a task runner's own binary cannot be told from the project's. */
function projectCost(profile: Profile): number {
  const origins = originsOf(profile)
  const isOwn = ({ kind, file = '' }: Frame, id: number): boolean =>
    kind === 'js' && origins[id] === Origin.project && !PACKAGE_MANAGER.test(file)
  const own = new Set(profile.frames.filter(isOwn))
  return costUnder(profile, (frame) => own.has(frame))
}

function saysReplayed({ printed }: Run): boolean {
  // Turborepo's summary counts the cached tasks even when there are none.
  return printed.some(({ text }) => REPLAY.test(text) && !/\b0 cached/.test(text))
}

/** Whether only the package manager ran, as when the script is missing under --if-present. */
function ranOnlyPackageManager({ command }: Workload, run: Run, profile: Profile): boolean {
  if (!RUNS_SCRIPT.test([command].flat().join(' ')) || run.waitTime > NOTICEABLE) return false
  const isManager = ({ file = '' }: Frame): boolean => PACKAGE_MANAGER.test(file)
  const marks = stacksWith(profile, isManager)
  const { stack, thread } = profile.samples
  if (!thread) return false
  const pidAt = (row: number): number => profile.threads[thread[row]].pid
  const managers = new Set<number>()
  for (let row = 0; row < profile.samples.length; row++) if (marks[stack[row]]) managers.add(pidAt(row))
  let managed = 0
  for (let row = 0; row < profile.samples.length; row++)
    if (managers.has(pidAt(row))) managed += profile.samples.period[row]
  // V8's profiler sees neither other programs nor all of Node's own time.
  const total = traitsOf(profile.info.sampler).native ? stackCosts(profile).totalPeriod : run.cpuTime
  return managed > 0 && total - managed < NOTICEABLE
}
