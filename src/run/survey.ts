import { codeOf, messageOf } from '../errors.js'
import { metricOf } from '../model/metric.js'
import type { SideName } from '../model/pair.js'
import { AGENT_FAILED, ofType, type Report } from '../model/protocol.js'
import { resolveLimits, type CompareOptions } from './options.js'
import { surveyLimits, wasAtWork, type Usual } from './overrun.js'
import type { Surveyed } from './readers/reader.js'
import { threw } from './readers/timed.js'
import { retrying } from './retry.js'
import { isSteady } from './schedules/choose.js'
import { runningOnce, SideFolder } from './sides.js'
import { refuseBackgrounded } from './workload/missed.js'
import { runWorkload, type Run, type Workload } from './workload/workload.js'

export interface SurveySetting {
  /** The top of the side's checkout, if the side is to be traced. */
  tree?: string
  /** The base's survey. This side is stopped if it takes many times as long. */
  base?: Usual
  /** Called as soon as the command turns out to run tests. */
  onTests?(): void
}

const POLL_MS = 100

/** Runs one side alone. That fills the file cache, detects a broken workload, and finds its benchmarks and tests. */
export async function survey(
  workload: Workload,
  side: SideName,
  options: CompareOptions,
  { tree, base, onTests }: SurveySetting = {},
): Promise<Surveyed> {
  const limited = { ...workload, ...(base && surveyLimits(base, options)) }
  let untraced: string | undefined
  const ran = await retrying(
    () => runAlone(limited, side, options, { tree: untraced === undefined ? tree : undefined, onTests }),
    (error) =>
      tree !== undefined &&
      untraced === undefined &&
      codeOf(error) === 'workload-failed' &&
      Boolean((untraced = messageOf(error))),
  )
  const surveyed = { ...ran, workload }
  // A stopped run has not declared all its benchmarks. It is judged as a whole if the project's code was slow, and
  // otherwise runs again with no limit.
  if (ran.run.isCut)
    return (await wasAtWork(ran.run))
      ? { ...surveyed, reports: [] }
      : survey(workload, side, options, { tree })
  refuseBackgrounded(surveyed)
  const { reports } = surveyed
  // The script saw only placeholder figures. A run without them shows whether it failed because of those, or is
  // really broken.
  if (ofType(reports, 'own-verdict').length > 0 && ofType(reports, 'failure').length === 0) {
    const { timeout } = resolveLimits(options)
    await runWorkload(runningOnce(workload), { timeout, signal: options.signal })
  }
  if (untraced === undefined) return surveyed
  const message = `It failed while hotdiff watched what it runs and reads, so nothing is skipped. ${untraced}`
  return { ...surveyed, warnings: [...surveyed.warnings, { code: 'not-traced', message }] }
}

async function runAlone(
  workload: Workload,
  side: SideName,
  options: CompareOptions,
  { tree, onTests }: SurveySetting,
): Promise<Surveyed> {
  const folder = new SideFolder()
  const job = options.whole || options.pattern !== undefined ? 'whole' : 'survey'
  const looking = onTests && setInterval(look, POLL_MS)
  function look(): void {
    const [first] = ofType(folder.reportsOf(side), 'timed', 'failure', 'test-runner')
    if (first) clearInterval(looking)
    if (first?.type === 'test-runner' || first?.titles) onTests!()
  }
  try {
    const run = await runWorkload(
      folder.assign(workload, side, job, { traced: tree, brief: options.aim === 'save' && side === 'head' }),
      {
        sampling: { ...options, event: metricOf(options).probes.bytes ? 'alloc' : 'cpu' },
        steadyJit: isSteady(options, options.schedule === 'alternate' ? 'alternate' : 'concurrent'),
        timeout: resolveLimits(options).timeout,
        signal: options.signal,
        keepStdout: true,
        mayFail: true,
      },
    )
    const reports = folder.reportsOf(side)
    // A test runner exits with an error when one test fails, but the other tests can still be compared.
    if (run.failure && !ofType(reports, 'failure').some(({ titles }) => titles)) {
      run.discard()
      throw run.failure
    }
    const failures = agentFailures(reports, run)
    const warnings = [
      ...ofType(reports, 'unsupported').map(({ message }) => ({ code: 'unsupported-harness', message })),
      ...failures.map((reason) => ({
        code: 'agent-failed',
        message: `hotdiff could not look into one of the command's processes, so any benchmarks in it are not told apart: ${reason}`,
      })),
    ]
    const isTraced = tree !== undefined && failures.length === 0 && !run.isCut
    return {
      workload,
      run,
      reports,
      warnings,
      trace: isTraced ? folder.traceOf(side, { tree, command: workload.command }) : undefined,
    }
  } catch (error) {
    const [failure] = ofType(folder.reportsOf(side), 'failure')
    throw failure && codeOf(error) === 'workload-failed' ? threw(failure, workload) : error
  } finally {
    clearInterval(looking)
    folder.remove()
  }
}

function agentFailures(reports: Report[], { printed }: Run): string[] {
  const said = printed.flatMap(({ text }) =>
    text.startsWith(AGENT_FAILED) ? text.slice(AGENT_FAILED.length) : [],
  )
  return [...ofType(reports, 'agent-failed').map(({ message }) => message), ...said]
}
