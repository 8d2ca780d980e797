// A workload that runs for a fixed time costs the same however slow its code is. It gives itself away by
// doing less when it gets less of a core.
import { codeOf, type Warning } from '../../errors.js'
import { resolveLimits, type CompareOptions } from '../options.js'
import { canPin, canSlice } from '../schedules/abilities.js'
import { quietestCore } from '../schedules/cores.js'
import { runBesideFiller } from '../schedules/filler.js'
import type { Pairing } from '../schedules/pairing.js'
import { runThrottled } from '../schedules/sliced.js'
import { runWorkload, type Run, type RunOptions, type Workload } from '../workload/workload.js'

/** Half a core would leave half the CPU time, but start-up is fixed work. Under 50 ms on a whole core is noise. */
const SHRUNK = { share: 0.8, nanoseconds: 50e6 }
/** One run alone may have met a slow machine. This many more in a row hardly do. */
const CONFIRMATIONS = 3
/** A throttled run gets this part of what the run alone got. The least share bounds how long fixed work then takes. */
const THROTTLED = { part: 1 / 3, least: 0.1 }

export const FIXED_TIME: { reason: string; warning: Warning } = {
  reason: 'It runs for a fixed time, so slower code only does less.',
  warning: {
    code: 'fixed-time',
    message:
      'The workload runs for a fixed time and no result of its own was read, so a slowdown cannot show. ' +
      'Have it print a line such as "parse: 1,234 ops/sec", set --pattern to read what it does print, or give it a fixed amount of work.',
  },
}

/** Two runs of a workload, of which the second got less of the machine and did less. */
export interface Contrast {
  fed: Run
  starved: Run
}

/** Empty unless the workload runs for a fixed time. `paired` are runs of it in pairs. */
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
  const contrasts: Contrast[] = []
  while (contrasts.length <= CONFIRMATIONS) {
    const fed = contrasts.length === 0 ? alone : await runWorkload(workload, { ...settings, cpu })
    // On a busy machine a run alone gets little more than one in a pair, which then shows nothing.
    const isBlind = !didLess(shared, fed) && shareOf(fed) < SHRUNK.share && canSlice()
    const share = Math.max(THROTTLED.least, THROTTLED.part * shareOf(fed))
    const starved = isBlind ? await runThrottled(workload, share, settings).catch(noSign) : shared
    if (!starved || !didLess(starved, fed)) return []
    contrasts.push({ fed, starved })
  }
  return contrasts
}

/** A workload with time limits of its own may fail when it is throttled. That is no reason to lose its verdict. */
function noSign(error: unknown): undefined {
  if (codeOf(error) !== 'workload-failed') throw error
  return undefined
}

function didLess(starved: Run, fed: Run): boolean {
  return starved.cpuTime < SHRUNK.share * fed.cpuTime && fed.cpuTime - starved.cpuTime > noiseOf(fed)
}

/** How much of a core it got while it wanted one. */
function shareOf({ cpuTime, wallTime, waitTime, hasWaitTime }: Run): number {
  return hasWaitTime ? cpuTime / Math.max(cpuTime, wallTime - waitTime) : 1
}

function noiseOf(run: Run): number {
  return SHRUNK.nanoseconds * shareOf(run)
}
