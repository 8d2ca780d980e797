// Detects a workload that runs for a fixed time, which costs the same however slow its code is. Such a workload uses
// less CPU time when it gets a smaller share of a core.
import { codeOf } from '../errors.js'
import type { Problem } from '../model/case.js'
import { resolveLimits, type CompareOptions } from './options.js'
import { canPin, canSlice } from './schedules/abilities.js'
import { quietestCore } from './schedules/cores.js'
import { runBesideFiller } from './schedules/filler.js'
import type { Pairing } from './schedules/pairing.js'
import { runThrottled } from './schedules/sliced.js'
import { runWorkload, type Run, type RunOptions, type Workload } from './workload/workload.js'

/**
 * A run did less work if its CPU time fell below `share`. Half a core does not quite halve it, because start-up is
 * fixed work. A difference under 50 ms on a whole core is noise.
 */
const SHRUNK = { share: 0.8, nanoseconds: 50e6 }
/**
 * A machine's speed drifts by more than that share, most of all over short runs. So the contrasts that show less work
 * must outnumber the others by a lead, which is the number of runs that use `nanoseconds` of CPU time. The check
 * gives up once they trail by a quarter of that lead.
 */
const LEAD = { nanoseconds: 3e9, least: 2, most: 8, trailing: 1 / 4 }
/**
 * A throttled run gets `part` of the share of a core that the unthrottled run got. `least` bounds how long fixed work
 * then takes.
 */
const THROTTLED = { part: 1 / 3, least: 0.1 }

export const FIXED_TIME: Problem = {
  reason: 'It runs for a fixed time, so slower code only does less.',
  warning: {
    code: 'fixed-time',
    message:
      'The workload runs for a fixed time and no result of its own was read, so a slowdown cannot show. ' +
      'Have it print a line such as "parse: 1,234 ops/sec", set --pattern to read what it does print, or give it a fixed amount of work.',
  },
}

/** Two runs of a workload. The `starved` run was given less of the machine than the `fed` run. */
interface Contrast {
  fed: Run
  starved: Run
}

/**
 * Returns the contrasts that show that the workload runs for a fixed time, or none. `alone` is its survey, and
 * `paired` are its runs in pairs.
 */
export async function signsOfFixedTime(
  workload: Workload,
  alone: Run,
  paired: Run[],
  pairing: Pick<Pairing, 'schedule' | 'steadyJit'> & Partial<Pick<Pairing, 'core'>>,
  options: CompareOptions & Pick<RunOptions, 'keepStdout'>,
): Promise<Contrast[]> {
  const inTurn = pairing.schedule === 'alternate'
  if (!alone.hasCpuTime || (inTurn && !canPin()) || alone.cpuTime < 2 * noiseOf(alone)) return []
  const settings = {
    steadyJit: pairing.steadyJit,
    timeout: resolveLimits(options).timeout,
    signal: options.signal,
    discardStdout: true,
    keepStdout: options.keepStdout,
  }
  const cpu = inTurn ? await quietestCore() : pairing.core
  const shared = inTurn
    ? await runBesideFiller(workload, { ...settings, cpu: cpu! })
    : paired.toSorted((a, b) => a.cpuTime - b.cpuTime)[paired.length >> 1]
  // On a busy machine, a run alone gets little more of a core than a run in a pair. Equal CPU times then prove
  // nothing.
  const isHint = (fed: Run): boolean => didLess(shared, fed) || (shareOf(fed) < SHRUNK.share && canSlice())
  if (!isHint(alone)) return []
  // The first run may have been expensive only because caches were cold.
  const again = await runWorkload(workload, { ...settings, cpu })
  return isHint(again) ? confirm(workload, { fed: again, starved: shared }, { ...settings, cpu }) : []
}

export async function runsForFixedTime(...args: Parameters<typeof signsOfFixedTime>): Promise<boolean> {
  return (await signsOfFixedTime(...args)).length > 0
}

/**
 * The two runs of the hint were far apart in time. Here each starved run directly follows a fed run, so the machine
 * is in the same state.
 */
async function confirm(workload: Workload, hint: Contrast, options: RunOptions): Promise<Contrast[]> {
  const needed = Math.max(LEAD.least, Math.min(LEAD.most, Math.ceil(LEAD.nanoseconds / hint.fed.cpuTime)))
  const contrasts: Contrast[] = []
  for (let lead = 0; lead < needed;) {
    const fed = contrasts.length === 0 ? hint.fed : await runWorkload(workload, options)
    const starved = (await runStarved(workload, shareOf(fed), options)) ?? hint.starved
    contrasts.push({ fed, starved })
    lead += didLess(starved, fed) ? 1 : -1
    if (-lead >= LEAD.trailing * needed) return []
  }
  return contrasts
}

/** A workload with time limits of its own may fail when it is starved. That is no reason to lose its verdict. */
async function runStarved(
  workload: Workload,
  usualShare: number,
  options: RunOptions,
): Promise<Run | undefined> {
  try {
    if (!canSlice()) return await runBesideFiller(workload, { ...options, cpu: options.cpu! })
    return await runThrottled(workload, Math.max(THROTTLED.least, THROTTLED.part * usualShare), options)
  } catch (error) {
    if (codeOf(error) !== 'workload-failed') throw error
    return undefined
  }
}

function didLess(starved: Run, fed: Run): boolean {
  return starved.cpuTime < SHRUNK.share * fed.cpuTime && fed.cpuTime - starved.cpuTime > noiseOf(fed)
}

/** The share of a core that the run got while it was ready to run. */
function shareOf({ cpuTime, wallTime, waitTime, hasWaitTime }: Run): number {
  return hasWaitTime ? cpuTime / Math.max(cpuTime, wallTime - waitTime) : 1
}

function noiseOf(run: Run): number {
  return SHRUNK.nanoseconds * shareOf(run)
}
