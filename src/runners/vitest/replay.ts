// What a worker adds to a replay: which test to run again, and a time for it that no timeout limits.
import type { RunnerTask, RunnerTestCase } from 'vitest'
import type { Origin } from '../../gate/check/source.js'
import type { MatcherResult } from '../assert/assertions.js'
import { namePattern } from '../assert/naming.js'
import { workerState } from './worker-state.js'

export function originOf(task: RunnerTask, benchmark: string): Origin {
  const { config, providedContext, evaluatedModules, moduleCache } = workerState()
  const run = providedContext.hotdiff?.rerun
  const { filepath } = task.file
  const filters = [filepath, `--testNamePattern=${namePattern(task.name)}`]
  return {
    testFiles: [filepath, ...config.setupFiles],
    // What vitest makes of JSON and other assets is no script of their own.
    moreFiles: () =>
      [...((evaluatedModules?.idToModuleMap ?? moduleCache)?.keys() ?? [])].map((id) =>
        id.replace(/\?.*/, ''),
      ),
    rerun: run && { command: [...run.command, ...filters], cwd: run.cwd, benchmark },
  }
}

/** Lets the test go on, and judges once it has ended and released what it held, such as a port. */
export async function afterTest(
  test: RunnerTestCase,
  work: () => Promise<MatcherResult>,
  negated: boolean,
): Promise<MatcherResult> {
  test.context.onTestFinished(async () => {
    const { pass, message } = await work()
    if (pass !== negated) return
    // The JSON reporter shows only the stack, and every frame of it would be hotdiff's or vitest's.
    throw Object.assign(new Error(message()), { stack: `Error: ${message()}` })
  }, 0)
  return { pass: !negated, message: () => 'It is judged when the test has ended.' }
}
