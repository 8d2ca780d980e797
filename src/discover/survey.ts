import type { Pair, SideName } from '../model/pair.js'
import { ofType } from '../model/protocol.js'
import { codeOf } from '../errors.js'
import { resolveSampling } from '../record/options.js'
import { resolveLimits, type CompareOptions } from '../run/options.js'
import type { Surveyed } from '../run/readers/reader.js'
import { threw } from '../run/readers/timed.js'
import { isSteady } from '../run/schedules/choose.js'
import { runWorkload, type Workload } from '../run/workload/workload.js'
import { SideFolder } from '../run/sides.js'

/** Runs each side alone. That fills the file cache, finds a broken workload, and shows what is in it. */
export async function survey(workloads: Pair<Workload>, options: CompareOptions): Promise<Pair<Surveyed>> {
  const folder = new SideFolder()
  const event = resolveSampling(options).event === 'alloc' ? 'alloc' : 'cpu'
  const job = options.whole || options.pattern !== undefined ? 'whole' : 'survey'
  async function runAlone(side: SideName): Promise<Surveyed> {
    const workload = workloads[side]
    const run = await runWorkload(folder.assign(workload, side, job), {
      sampling: { ...options, event },
      steadyJit: isSteady(options, options.schedule === 'alternate' ? 'alternate' : 'concurrent'),
      timeout: resolveLimits(options).timeout,
      signal: options.signal,
      keepStdout: true,
    }).catch((error: unknown) => {
      const [failure] = ofType(folder.reportsOf(side), 'failure')
      throw failure && codeOf(error) === 'workload-failed' ? threw(failure, workload) : error
    })
    return { workload, run, reports: folder.reportsOf(side) }
  }
  try {
    return { base: await runAlone('base'), head: await runAlone('head') }
  } finally {
    folder.remove()
  }
}
