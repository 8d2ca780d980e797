// A workload that runs for a fixed time costs the same however slow its code is. It gives itself away by
// doing less when it gets less of a core.
import type { Warning } from '../../errors.js'
import { median } from '../../verdict/summary.js'
import { resolveLimits, type CompareOptions } from '../options.js'
import { canPin } from '../schedules/abilities.js'
import { quietestCore } from '../schedules/cores.js'
import { runBesideFiller } from '../schedules/filler.js'
import type { Pairing } from '../schedules/pairing.js'
import { runWorkload, type Run, type Workload } from '../workload/workload.js'

/** Half a core would leave half the CPU time, but start-up is fixed work. Under 50 ms is noise. */
const SHRUNK = { share: 0.8, nanoseconds: 50e6 }
/** One run alone may have met a slow machine. This many more in a row hardly do. */
const CONFIRMATIONS = 3

export const FIXED_TIME: { reason: string; warning: Warning } = {
  reason: 'It runs for a fixed time, so slower code only does less.',
  warning: {
    code: 'fixed-time',
    message:
      'The workload runs for a fixed time and no result of its own was read, so a slowdown cannot show. ' +
      'Have it print a line such as "parse: 1,234 ops/sec", set --pattern to read what it does print, or give it a fixed amount of work.',
  },
}

/** `paired` are runs of the workload in pairs. */
export async function runsForFixedTime(
  workload: Workload,
  alone: Run,
  paired: Run[],
  pairing: Pick<Pairing, 'schedule' | 'steadyJit'> & Partial<Pick<Pairing, 'core'>>,
  options: CompareOptions,
): Promise<boolean> {
  const inTurn = pairing.schedule === 'alternate'
  if (!alone.hasCpuTime || (inTurn && !canPin()) || alone.cpuTime < 2 * SHRUNK.nanoseconds) return false
  const { steadyJit } = pairing
  const settings = {
    steadyJit,
    timeout: resolveLimits(options).timeout,
    signal: options.signal,
    discardStdout: true,
  }
  const cpu = inTurn ? await quietestCore() : pairing.core
  const shared = inTurn ? [await runBesideFiller(workload, { ...settings, cpu: cpu! })] : paired
  const cpuTime = median(shared.map((run) => run.cpuTime))
  const didMore = (run: Run): boolean =>
    cpuTime < SHRUNK.share * run.cpuTime && run.cpuTime - cpuTime > SHRUNK.nanoseconds
  if (!didMore(alone)) return false
  for (let again = 0; again < CONFIRMATIONS; again++) {
    if (!didMore(await runWorkload(workload, { ...settings, cpu }))) return false
  }
  return true
}
