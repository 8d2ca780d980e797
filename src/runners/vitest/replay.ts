// Describes how to run one vitest test again, for a replay.
import type { RunnerTask } from 'vitest'
import type { Origin } from '../../gate/check/source.js'
import { namePattern } from '../assert/naming.js'
import { workerState } from './worker-state.js'

export function originOf(task: RunnerTask, benchmark: string): Origin {
  const { config, providedContext, evaluatedModules, moduleCache } = workerState()
  const run = providedContext.hotdiff?.rerun
  const { filepath } = task.file
  const filters = [filepath, `--testNamePattern=${namePattern(task.name)}`]
  return {
    testFiles: [filepath, ...config.setupFiles],
    // JSON and other assets do not become scripts of their own, so only vitest's module graph lists them.
    moreFiles: () =>
      [...((evaluatedModules?.idToModuleMap ?? moduleCache)?.keys() ?? [])].map((id) =>
        id.replace(/\?.*/, ''),
      ),
    rerun: run && { command: [...run.command, ...filters], cwd: run.cwd, benchmark },
  }
}
