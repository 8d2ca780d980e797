// Runs some of one side's tests to learn about them, rather than to time them.
import type { SideName } from '../model/pair.js'
import { ofType, type Plan, type Report } from '../model/protocol.js'
import { resolveLimits, type CompareOptions } from './options.js'
import { SideFolder } from './sides.js'
import { runWorkload, type Workload } from './workload/workload.js'

export type Look = Pick<Plan, 'turns' | 'files' | 'catchImports' | 'pacing' | 'look'>

/** Tests may fail. A failed command is an error only if it reported on no test. */
export async function lookAt(
  workload: Workload,
  side: SideName,
  look: Look,
  options: CompareOptions,
): Promise<Report[]> {
  const folder = new SideFolder()
  try {
    const { failure } = await runWorkload(
      folder.assign(workload, side, { ...look, sharing: 'none', sampled: false }),
      {
        timeout: resolveLimits(options).timeout,
        signal: options.signal,
        discardStdout: true,
        mayFail: true,
      },
    )
    const reports = folder.reportsOf(side)
    if (failure && ofType(reports, 'shares', 'work', 'failure').length === 0) throw failure
    return reports
  } finally {
    folder.remove()
  }
}
