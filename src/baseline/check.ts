import { HotdiffError } from '../errors.js'
import type { Comparison } from '../verdict/result.js'
import { resolveBaselineLimits, type BaselineOptions } from './options.js'

/**
 * Measures a function or a command and judges it against the baseline stored under `name`. A missing
 * baseline is written, except under CI. A string is a shell command.
 */
export async function checkBaseline<Input = undefined>(
  name: string,
  workload: ((input: Input) => unknown) | string | string[],
  options: BaselineOptions<Input> = {},
): Promise<Comparison> {
  const limits = resolveBaselineLimits(options)
  const { gate } = await import('./gate.js')
  if (typeof workload === 'function') {
    const { refuseWorkloadSettings } = await import('../measure/workload-settings.js')
    refuseWorkloadSettings(options)
    const { functionRuns } = await import('./function-runs.js')
    const { inTurn } = await import('../measure/turns.js')
    return inTurn(() => gate(name, functionRuns({ fn: workload, setup: options.setup }, options), options))
  }
  if (!(typeof workload === 'string' || Array.isArray(workload)) || workload.length === 0) {
    throw new HotdiffError('bad-workload', `"${name}" has nothing to measure. Give a function or a command.`)
  }
  if (options.setup) throw new HotdiffError('bad-option', 'The setup option is for functions, not commands.')
  const { commandRuns } = await import('./command-runs.js')
  return gate(name, commandRuns(name, workload, options, limits), options)
}
