import { randomUUID } from 'node:crypto'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { serialize } from 'node:v8'
import type { RunnerTask } from 'vitest'
import { measureInPair } from '../../gate/check/rerun.js'
import { MILLISECOND, now } from '../../io/clock.js'
import { projectName, resultName, taskName } from '../../agent/hosts/vitest-names.js'
import { sideRecorder } from '../../agent/recorder.js'
import { baselinePath } from '../../store/baseline/location.js'
import { sourceMapOf } from '../../symbols/vitest-maps.js'
import { getterWarnings } from '../../verdict/import-getters.js'
import type { BaselinePlace, Host } from '../assert/host.js'
import { folderOfTestFile, UniqueNames } from '../assert/naming.js'
import { updateRequested } from '../assert/plain-host.js'
import type { TaskNotes } from './protocol.js'
import { originOf } from './replay.js'
import { workerState } from './worker-state.js'

interface Attempt {
  began: number
  firstAssertion?: number
  names: UniqueNames
  resultNames: UniqueNames
}

const attempts = new WeakMap<RunnerTask, Attempt>()

/** Forgets any earlier attempt, so that a retry uses the same baselines and is reported once. */
export function beginAttempt(task: RunnerTask): Attempt {
  const attempt = { began: now(), names: new UniqueNames(), resultNames: new UniqueNames() }
  attempts.set(task, attempt)
  delete (task.meta as { hotdiff?: TaskNotes }).hotdiff
  return attempt
}

const attemptOf = (task: RunnerTask): Attempt => attempts.get(task) ?? beginAttempt(task)

function notesOf(task: RunnerTask): TaskNotes {
  return ((task.meta as { hotdiff?: TaskNotes }).hotdiff ??= { results: [], warnings: [], baselines: [] })
}

const nameWithin = (task: RunnerTask, hint?: string): string =>
  hint ? `${taskName(task)} > ${hint}` : taskName(task)

export function baselineOf(task: RunnerTask, hint?: string): BaselinePlace {
  const mode = workerState().config.snapshotOptions.updateSnapshot
  const place = {
    name: attemptOf(task).names.take(nameWithin(task, hint)),
    folder: folderOfTestFile(task.file.filepath, projectName()),
    update: mode === 'all' || updateRequested(),
    ci: mode === 'none',
  }
  notesOf(task).baselines.push(baselinePath(place.name, place))
  return place
}

/** The host of one assertion in a test, or of one benchmark. `hint` tells apart the benchmarks of one test. */
export function hostOf(task: RunnerTask, hint?: string): Host {
  const { config, providedContext } = workerState()
  const provided = providedContext.hotdiff
  const attempt = attemptOf(task)
  const name = attempt.resultNames.take(nameWithin(task, hint))
  const test = task.type === 'test' ? task : undefined
  const hasTimeout = Boolean(test?.timeout) && !('benchmark' in task.meta)
  return {
    defaults: {
      ...provided?.options,
      root: config.root,
      sourceMaps: sourceMapOf,
      signal: test?.context?.signal,
    },
    coverage: config.coverage?.enabled === true,
    howToUpdate: 'run vitest again with -u',
    instead:
      sideRecorder() &&
      (async (subject) => void (await measureInPair(resultName(task, name), subject, task.file.filepath))),
    origin: () => originOf(task, resultName(task, name)),
    afterTest: test && hasTimeout ? (work) => test.context.onTestFinished(work, 0) : undefined,
    timeLeft() {
      if (!test || !hasTimeout) return Infinity
      attempt.firstAssertion ??= now()
      // The time before the first assertion may have gone on hooks, which have their own timeout. So little of it
      // counts.
      const before = Math.min((attempt.firstAssertion - attempt.began) / MILLISECOND, test.timeout / 4)
      return test.timeout - before - (now() - attempt.firstAssertion) / MILLISECOND
    },
    async record(outcome) {
      const { comparison, profile } = outcome
      outcome.warnings = [...outcome.warnings, ...(profile ? getterWarnings(profile) : [])]
      notesOf(task).warnings.push(...outcome.warnings)
      if (!comparison || !provided) return undefined
      const profiles = comparison.profiles && randomUUID()
      if (profiles) writeFileSync(join(provided.scratch, profiles), serialize(comparison.profiles))
      const named = resultName(task, comparison.base.label === 'baseline' ? comparison.name : name)
      notesOf(task).results.push({
        comparison: { ...comparison, name: named, warnings: outcome.warnings },
        profiles,
      })
      return provided.report
    },
  }
}
