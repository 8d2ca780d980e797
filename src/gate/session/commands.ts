// The entry to a comparison of two commands: survey both sides, find the cases, and measure them.
import { hasTests, type Catalogue } from '../../discover/catalogue.js'
import { codeOf, INTERRUPTION, uniqueWarnings, type HotdiffError } from '../../errors.js'
import { compilePattern } from '../../formats/printed/read.js'
import { now } from '../../io/clock.js'
import type { Pair } from '../../model/pair.js'
import type { Change } from '../../model/trace.js'
import { aFewOf } from '../../plan/selection.js'
import { argvOf } from '../../record/launch/launch.js'
import { resolveSampling } from '../../record/options.js'
import { chooseSampler } from '../../record/samplers/choose.js'
import { canHold, whileHeld } from '../../run/hold.js'
import { resolveLimits, type CompareOptions } from '../../run/options.js'
import { retrying } from '../../run/retry.js'
import { checkSchedule } from '../../run/schedules/choose.js'
import { checkService } from '../../run/service/requests.js'
import { applySettings, type WorkloadSettings } from '../../run/workload/settings.js'
import { labelOf, type Workload } from '../../run/workload/workload.js'
import type { Results } from '../../verdict/result.js'
import { Discovery } from './discovery.js'
import { measure } from './loop.js'
import { checkPatterns } from './patterns.js'
import type { Saves } from './saves.js'

export interface Measured extends Omit<Results, 'shard'> {
  /** One error for each benchmark that could not be measured. The other benchmarks still have results. */
  failures: HotdiffError[]
  /** Whether the results are for the benchmarks inside the command, rather than for the whole command. */
  isSplit?: boolean
}

/** `init` measures this many benchmarks against themselves, to see how noisy the machine is. */
const TRIED_FOR_NOISE = 3
const NOT_TRIED = { reason: 'not-chosen', message: 'A trial measures only a few.' }

type Settings = CompareOptions & WorkloadSettings & { saves?: Saves }

/**
 * Runs two commands in pairs, and judges each benchmark in them, or else each command as a whole. If they run in
 * two checkouts, only what the `change` between those reaches is measured.
 */
export async function measureCommands(
  given: Pair<Workload>,
  settings: Settings,
  change?: Change,
): Promise<Measured> {
  const clock = { now, began: now() }
  const { workloads, options } = prepare(given, settings)
  if (options.service)
    return (await import('./service.js')).measureService(workloads, options.service, options, change, clock)
  const discovery = await Discovery.of(workloads, options, change)
  const { surveyed } = discovery

  let usedShortcuts = false
  async function attempt(mayShortcut: boolean): Promise<Measured> {
    // A shortcut starts a benchmark's own Node process without the script around it. Choosing among tests already does so.
    usedShortcuts = mayShortcut && hasTests(surveyed.head)
    const catalogue = await discovery.catalogue(mayShortcut)
    const { isSplit, added, removed, failures, warnings } = catalogue
    usedShortcuts = catalogue.usesShortcuts
    const matches = checkPatterns(catalogue, options)
    const cases = options.aim === 'noise' ? aFewOf(catalogue.cases, TRIED_FOR_NOISE) : catalogue.cases
    const untried = catalogue.cases.filter((each) => !cases.includes(each))
    const leftOut = [...catalogue.leftOut, ...untried.map(({ id }) => ({ name: id, ...NOT_TRIED }))]
    const carried = await discovery.carried(catalogue)
    const fresh = cases.filter(({ id, unreached }) => unreached || !carried.has(id))
    const measured = await measure(fresh, options, { ...clock, startsLate: hasTests(surveyed.head) })
    const results = cases
      .map((each) => measured[fresh.indexOf(each)] ?? carried.get(each.id)!)
      .filter(({ name, notJudged }) => {
        const excuse = notJudged && catalogue.excuses.get(name)?.()
        return !(excuse && leftOut.push({ name, ...excuse }))
      })
    options.saves?.keep(surveyed.head, results)
    for (const result of results) result.warnings = uniqueWarnings([...result.warnings, ...warnings])
    const unmeasured = options.only ? undefined : await discovery.unmeasured(catalogue)
    return {
      results,
      failures,
      isSplit,
      ...(added.length > 0 && { added }),
      ...(removed.length > 0 && { removed }),
      ...(leftOut.length > 0 && { leftOut }),
      ...(unmeasured?.length && { unmeasured }),
      ...matches,
      ...(options.signal?.reason === INTERRUPTION && { interrupted: true }),
    }
  }
  // A process that is started directly may fail without the rest of its command, such as a server that the script starts.
  // The second way keeps that rest running, and the last way runs the whole command for each pair.
  const held = (): Promise<Measured> => whileHeld(surveyed, options.signal, () => attempt(true))
  const ways = [
    () => attempt(true),
    ...(canHold(surveyed.base) && canHold(surveyed.head) ? [held] : []),
    () => attempt(false),
  ]
  try {
    return await retrying(
      () => ways.shift()!(),
      (error) => usedShortcuts && codeOf(error) === 'workload-failed',
    )
  } finally {
    discovery.discard()
  }
}

/** Finds the cases, including every test that the change reaches, without measuring them. */
export async function catalogueOf(
  given: Pair<Workload>,
  settings: Settings,
  change: Change,
): Promise<Catalogue> {
  const { workloads, options } = prepare(given, settings)
  const discovery = await Discovery.of(workloads, options, change)
  return discovery.catalogue(true, false).finally(() => discovery.discard())
}

/** Rejects bad options before anything runs, and applies the settings to both workloads. */
function prepare(
  given: Pair<Workload>,
  settings: Settings,
): { workloads: Pair<Workload>; options: Settings & { name: string } } {
  const { budget } = resolveLimits(settings)
  argvOf(given.base.command)
  argvOf(given.head.command)
  checkSchedule(settings)
  if (settings.service) checkService(settings.service)
  chooseSampler(resolveSampling(settings))
  if (settings.pattern !== undefined) compilePattern(settings.pattern)
  const { workloads, sharing } = applySettings(given, settings)
  const options = { ...settings, ...sharing, name: settings.name ?? labelOf(given.head) }
  options.onProgress?.({ name: options.name, phase: 'warming up', pairs: 0, elapsed: 0, budget })
  return { workloads, options }
}
