import type { Bench, FnOptions, Task } from 'tinybench'
import { wantsColor } from '../../../reporters/text/terminal.js'
import { resultsText } from '../../../reporters/text/verdicts.js'
import { HotdiffError } from '../../errors.js'
import { gate } from '../../gate/check/gate.js'
import { loadedFiles } from '../../gate/check/loaded-files.js'
import { thisProgram } from '../../gate/check/rerun.js'
import type { RunSource } from '../../gate/check/source.js'
import type { Subject } from '../../agent/calls/caller.js'
import { sliceProfile } from '../../agent/calls/stint-profiles.js'
import { subjectOfTask } from '../../agent/hosts/tinybench.js'
import { compareInProcess } from '../../gate/session/functions.js'
import type { Comparison } from '../../verdict/result.js'
import { updateRequested, writeReport } from '../assert/plain-host.js'
import type { TinybenchOptions, TinybenchResults } from './index.js'
import { runsOfPhase, type RunPhase, type RunPhaseSampler } from './run-phase.js'

export interface WrappedBench {
  bench: Bench
  /** tinybench's own `run`. */
  run: () => Promise<unknown>
  sampler: RunPhaseSampler
  added: Map<string, { fn: Subject['fn']; hooks: FnOptions }>
}

export async function runAndJudge(
  wrapped: WrappedBench,
  options: TinybenchOptions,
): Promise<TinybenchResults> {
  const phases = new Map<Task, RunPhase>()
  const checked: Comparison[] = []
  await whileSampling(wrapped, phases, wrapped.run)
  const finished = (): Task[] => [...phases.keys()].filter((task) => task.result.state === 'completed')

  for (const task of options.baselines === false ? [] : finished()) {
    const name = wrapped.bench.name ? `${wrapped.bench.name} > ${task.name}` : task.name
    let isFresh = true
    const source: RunSource = {
      ...thisProgram(name),
      files: loadedFiles,
      label: task.name,
      identity: 'function',
      async measure() {
        if (!isFresh) {
          task.reset(false)
          await whileSampling(wrapped, phases, () => task.run())
          if (task.result.state === 'errored') throw task.result.error
        }
        isFresh = false
        return runsOfPhase(phases.get(task)!, task)
      },
    }
    const { event = 'cpu', update = updateRequested() } = options
    checked.push(await gate(name, source, { ...options, event, update, suiteSize: phases.size }))
  }

  const [first, ...others] = options.interleave ? finished() : []
  const interleaved: Comparison[] = []
  for (const task of others) interleaved.push(await interleave(wrapped, first, task, options, others.length))

  const results = [...checked, ...interleaved]
  if (!options.silent) await announce(results, checked)
  const profiles = finished().map((task) => {
    const { profile, spans, running } = phases.get(task)!
    const cpu = running * (spans.at(-1)![1] - spans[0][0])
    return [task.name, sliceProfile(profile, { calls: task.runs, spans, cpu, active: cpu })] as const
  })
  return { profiles: new Map(profiles), results }
}

/** Samples inside the user's own set-up and teardown, and never during warm-up. */
async function whileSampling(
  { bench, sampler }: WrappedBench,
  phases: Map<Task, RunPhase>,
  run: () => Promise<unknown>,
): Promise<void> {
  const { setup, teardown } = bench
  const hooks: Pick<Bench, 'setup' | 'teardown'> = {
    async setup(task, mode) {
      await setup(task, mode)
      if (mode === 'run') sampler.start()
    },
    async teardown(task, mode) {
      const phase = await sampler.stop()
      if (phase && task) phases.set(task, phase)
      await teardown(task, mode)
    },
  }
  Object.assign(bench, hooks)
  try {
    await run()
  } finally {
    Object.assign(bench, { setup, teardown })
    await sampler.stop()
  }
}

async function interleave(
  { bench, added }: WrappedBench,
  base: Task,
  head: Task,
  options: TinybenchOptions,
  suiteSize: number,
): Promise<Comparison> {
  const subjectOf = (task: Task): Subject => {
    const entry = added.get(task.name)
    if (!entry) throw new HotdiffError('bad-option', `The task "${task.name}" did not come through add().`)
    return subjectOfTask(task, entry.fn, entry.hooks)
  }
  const each = async (step: (task: Task) => unknown): Promise<void> => {
    for (const task of [base, head]) await step(task)
  }
  await each((task) => bench.setup(task, 'run'))
  await each((task) => added.get(task.name)?.hooks.beforeAll?.call(task, 'run'))
  try {
    const name = `${head.name} against ${base.name}`
    const comparison = await compareInProcess(subjectOf(base), subjectOf(head), {
      budget: 5000,
      ...options,
      name,
      suiteSize,
    })
    comparison.base.label = base.name
    comparison.head.label = head.name
    return comparison
  } finally {
    await each((task) => added.get(task.name)?.hooks.afterAll?.call(task, 'run'))
    await each((task) => bench.teardown(task, 'run'))
  }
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
