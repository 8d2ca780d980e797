import type { Pair } from '../../model/pair.js'
import { codeOf, uniqueWarnings, type HotdiffError } from '../../errors.js'
import { now } from '../../io/clock.js'
import { argvOf } from '../../record/launch/launch.js'
import { resolveSampling } from '../../record/options.js'
import { chooseSampler } from '../../record/samplers/choose.js'
import type { Results } from '../../verdict/result.js'
import { INTERRUPTION, measure } from './loop.js'
import { resolveLimits, type CompareOptions } from '../../run/options.js'
import { retrying } from '../../run/retry.js'
import { checkSchedule } from '../../run/schedules/choose.js'
import { findCases } from '../../discover/find.js'
import { canHold, whileHeld } from '../../run/hold.js'
import { compilePattern } from '../../formats/printed/read.js'
import { survey } from '../../discover/survey.js'
import { refuseBackgrounded } from '../../run/workload/missed.js'
import { applySettings, type WorkloadSettings } from '../../run/workload/settings.js'
import { labelOf, type Workload } from '../../run/workload/workload.js'

export interface Measured extends Omit<Results, 'shard'> {
  /** One for each benchmark that could not be measured. The others are still worth having. */
  failures: HotdiffError[]
  /** Whether the results are those of the benchmarks inside a command. */
  isSplit?: boolean
}

/** Runs two commands in pairs, and judges each benchmark in them, or else each command as a whole. */
export async function measureCommands(
  given: Pair<Workload>,
  settings: CompareOptions & WorkloadSettings,
): Promise<Measured> {
  const { budget } = resolveLimits(settings)
  argvOf(given.base.command)
  argvOf(given.head.command)
  checkSchedule(settings)
  chooseSampler(resolveSampling(settings))
  if (settings.pattern !== undefined) compilePattern(settings.pattern)

  const { workloads, sharing } = applySettings(given, settings)
  const options = { ...settings, ...sharing, name: settings.name ?? labelOf(given.head) }
  const clock = { now, began: now() }
  options.onProgress?.({ name: options.name, phase: 'warming up', pairs: 0, elapsed: 0, budget })
  const surveyed = await survey(workloads, options)

  let usedShortcuts = false
  async function attempt(mayShortcut: boolean): Promise<Measured> {
    const { cases, usesShortcuts, warnings, added, removed, ...rest } = await findCases(
      surveyed,
      options,
      mayShortcut,
    )
    usedShortcuts = usesShortcuts
    const results = await measure(cases, options, clock)
    for (const result of results) result.warnings = uniqueWarnings([...result.warnings, ...warnings])
    return {
      ...rest,
      results,
      ...(added.length > 0 && { added }),
      ...(removed.length > 0 && { removed }),
      ...(options.signal?.reason === INTERRUPTION && { interrupted: true }),
    }
  }
  // A process that is started directly may need what the rest of the command does for it.
  const ways = [
    () => attempt(true),
    ...(canHold(surveyed.base) && canHold(surveyed.head)
      ? [() => whileHeld(surveyed, options.signal, () => attempt(true))]
      : []),
    () => attempt(false),
  ]
  try {
    refuseBackgrounded(surveyed.base)
    refuseBackgrounded(surveyed.head)
    return await retrying(
      () => ways.shift()!(),
      (error) => usedShortcuts && codeOf(error) === 'workload-failed',
    )
  } finally {
    surveyed.base.run.discard()
    surveyed.head.run.discard()
  }
}
