import { HotdiffError } from '../../errors.js'
import type { Limits } from '../../run/options.js'
import { WIDEST_RATIO } from '../../verdict/constants.js'
import type { Comparison } from '../../verdict/result.js'
import { resolveBaselineLimits, type BaselineOptions } from './options.js'

/**
 * Measures a function or a command and judges it against the baseline stored under `name`. If there is no baseline
 * yet, this measurement is stored as one, except under CI, where that is an error. A string is run as a shell
 * command.
 */
export async function checkBaseline<Input = undefined>(
  name: string,
  workload: ((input: Input) => unknown) | string | string[],
  options: BaselineOptions<Input> = {},
): Promise<Comparison> {
  const limits = resolveBaselineLimits(options)
  const { gate } = await import('./gate.js')
  if (typeof workload === 'function') {
    const { refuseWorkloadSettings } = await import('../../run/workload/settings.js')
    refuseWorkloadSettings(options)
    const subject = { fn: workload, setup: options.setup }
    const { functionRuns } = await import('./function-runs.js')
    const { inTurn } = await import('../../agent/calls/turns.js')
    const { sideRecorder } = await import('../../agent/recorder.js')
    const { measureInProgram, thisProgram } = await import('./rerun.js')
    return inTurn(async () => {
      if (!sideRecorder()) return gate(name, functionRuns(subject, options, thisProgram(name)), options)
      return resultInPair(name, (await measureInProgram(name, subject)) ?? 0, limits)
    })
  }
  if (!(typeof workload === 'string' || Array.isArray(workload)) || workload.length === 0) {
    throw new HotdiffError('bad-workload', `"${name}" has nothing to measure. Give a function or a command.`)
  }
  if (options.setup) throw new HotdiffError('bad-option', 'The setup option is for functions, not commands.')
  const { commandRuns } = await import('./command-runs.js')
  return gate(name, commandRuns(name, workload, options), options)
}

/** The result for a program that runs as one side of a comparison. The verdict is made in another process. */
function resultInPair(name: string, cost: number, { threshold, confidence }: Limits): Comparison {
  const side = { label: 'this run', cost }
  return {
    name,
    verdict: 'inconclusive',
    basis: 'stored',
    notJudged: 'This process is one side of a pair, which is judged outside it.',
    ratio: 1,
    interval: [1 / WIDEST_RATIO, WIDEST_RATIO],
    detectable: WIDEST_RATIO,
    pairs: 0,
    suspects: [],
    warnings: [],
    method: 'baseline',
    metric: 'cpu',
    unit: 'nanoseconds',
    threshold,
    confidence,
    base: side,
    head: side,
    observations: [],
  }
}
