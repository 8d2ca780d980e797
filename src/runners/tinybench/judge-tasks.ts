import { wantsColor } from '../../../reporters/text/terminal.js'
import { resultsText } from '../../../reporters/text/verdicts.js'
import { functionRuns } from '../../gate/check/function-runs.js'
import { beginGate } from '../../gate/check/gate.js'
import { thisProgram } from '../../gate/check/rerun.js'
import type { Event, RunSource } from '../../gate/check/source.js'
import { compareInProcess } from '../../gate/session/functions.js'
import { metricOf } from '../../model/metric.js'
import type { Profile } from '../../profile/model.js'
import { mergeProfiles } from '../../profile/transform.js'
import type { Comparison } from '../../verdict/result.js'
import { updateRequested, writeReport } from '../assert/plain-host.js'
import type { TinybenchOptions, TinybenchResults } from './index.js'
import { withOwnTime } from './own-time.js'
import { whileSetUp, type TaskParts } from './task.js'

const INTERLEAVE_BUDGET = 5000

/** Measures the tasks after tinybench's own run, so that sampling does not affect tinybench's table. */
export async function judgeTasks(
  suite: string | undefined,
  tasks: Map<string, TaskParts>,
  { budget = INTERLEAVE_BUDGET, update = updateRequested(), ...options }: TinybenchOptions,
): Promise<TinybenchResults> {
  const { event = 'cpu' } = options
  const profiles = new Map<string, Profile>()
  const checked: Comparison[] = []
  for (const [label, parts] of tasks) {
    const name = suite ? `${suite} > ${label}` : label
    const begun = await whileSetUp(parts, async (given) => {
      const { subject, share } = await withOwnTime(given)
      const runs = functionRuns(subject, options, thisProgram(name))
      const measure: RunSource['measure'] = async (...args) => {
        const fresh = await runs.measure(...args)
        profiles.set(label, mergeProfiles(fresh.map(({ profile }) => profile)))
        const part = metricOf(options).exact ? 1 : share()
        return fresh.map((run) => ({ ...run, cost: part * run.cost, waiting: part * run.waiting }))
      }
      if (options.baselines === false) return void (await measure('check', event as Event))
      return beginGate(
        name,
        { ...runs, label, measure },
        { ...options, event, update, suiteSize: tasks.size },
      )
    })
    if (begun) checked.push(typeof begun === 'function' ? await begun() : begun)
  }

  const results = [...checked]
  const [first, ...others] = options.interleave ? tasks : []
  for (const [label, parts] of others) {
    const settings = { ...options, budget, name: `${label} against ${first[0]}`, suiteSize: others.length }
    const comparison = await whileSetUp(first[1], (base) =>
      whileSetUp(parts, (head) => compareInProcess(base, head, { ...settings, timeOnly: true })),
    )
    comparison.base.label = first[0]
    comparison.head.label = label
    results.push(comparison)
  }
  if (!options.silent) await announce(results, checked)
  return { profiles, results }
}

/** Only a regression against a baseline fails the run: one task may well be slower than another. */
async function announce(results: Comparison[], checked: Comparison[]): Promise<void> {
  if (results.length > 0)
    process.stderr.write(resultsText({ results }, { color: wantsColor(process.stderr) }))
  for (const regression of checked.filter(({ verdict }) => verdict === 'slower')) {
    process.exitCode ||= 1
    const report = await writeReport(regression)
    if (report) process.stderr.write(`Report: ${report}\n`)
  }
}
