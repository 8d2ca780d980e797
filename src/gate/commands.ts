import type { CompareOptions } from '../run/options.js'
import type { WorkloadSettings } from '../run/workload/settings.js'
import type { Workload } from '../run/workload/workload.js'
import type { Comparison } from '../verdict/result.js'

export interface CompareCommandsOptions extends CompareOptions, WorkloadSettings {
  /** The working directory of a side that does not set its own. */
  cwd?: string
  /** Environment variables for both sides. A side's own `env` overrides them. */
  env?: Workload['env']
}

/**
 * Runs two commands in pairs of fresh processes, and reports whether `head` is slower than `base`, and in which
 * function. If the commands run several benchmarks, the result is the worst one, and its `benchmarks` field has all
 * of them.
 */
export async function compareCommands(
  base: Workload | Workload['command'],
  head: Workload | Workload['command'],
  options: CompareCommandsOptions = {},
): Promise<Comparison> {
  const complete = (given: Workload | Workload['command']): Workload => {
    const workload = typeof given === 'string' || Array.isArray(given) ? { command: given } : { ...given }
    return { ...workload, cwd: workload.cwd ?? options.cwd, env: { ...options.env, ...workload.env } }
  }
  const [{ measureCommands }, { asOneResult }] = await Promise.all([
    import('./session/commands.js'),
    import('./worst.js'),
  ])
  return asOneResult(await measureCommands({ base: complete(base), head: complete(head) }, options))
}
