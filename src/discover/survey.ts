import { codeOf, HotdiffError } from '../errors.js'
import { resolveSampling } from '../record/options.js'
import { resolveLimits, type CompareOptions } from '../run/options.js'
import { isSteady } from '../run/schedules/choose.js'
import type { Pair } from '../run/schedules/pair.js'
import type { Failure, Report, SideName } from '../model/protocol.js'
import { labelOf, runWorkload, type Run, type Workload } from '../run/workload/workload.js'
import { ofType, SideFolder } from '../run/sides.js'

/** One side, run alone and sampled. */
export interface Surveyed {
  workload: Workload
  run: Run
  reports: Report[]
}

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

export function threw(
  { name, message }: Pick<Failure, 'name' | 'message'>,
  workload: Workload,
): HotdiffError {
  const what = name === '' ? 'The function' : `The benchmark "${name}"`
  return new HotdiffError('workload-failed', `${what} threw in "${labelOf(workload)}": ${message}`)
}
