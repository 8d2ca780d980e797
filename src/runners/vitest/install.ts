import { AsyncLocalStorage } from 'node:async_hooks'
import type * as Vitest from 'vitest'
import { HotdiffError } from '../../errors.js'
import { createMatchers } from '../assert/matchers.js'
import { baselineOf, beginAttempt, hostOf } from './task-host.js'
import { dumpOnTimeout } from './timeout-dump.js'
import { workerState } from './worker-state.js'

interface MatcherState {
  isNot?: boolean
  task?: Vitest.RunnerTask
}

/**
 * Tracks the current test, since the global `expect` cannot tell concurrent tests apart. It is enabled only during
 * concurrent tests, because it slows promises down.
 */
const concurrentTest = new AsyncLocalStorage<Vitest.RunnerTask>()
let concurrentTests = 0

/** The part of `vitest/suite` that is used to wrap a test's function before vitest 4.1. */
export interface TestFunctions {
  getFn(task: Vitest.RunnerTask): () => Promise<void>
  setFn(task: Vitest.RunnerTask, fn: () => Promise<void>): void
}

async function asConcurrent(task: Vitest.RunnerTask, runTest: () => Promise<void>): Promise<void> {
  concurrentTests++
  try {
    await concurrentTest.run(task, runTest)
  } finally {
    if (--concurrentTests === 0) concurrentTest.disable()
  }
}

/** vitest 3 does not tell a matcher its test. */
function runningTest(): Vitest.RunnerTask | undefined {
  const { current } = workerState() as { current?: Vitest.RunnerTask }
  return current?.type === 'test' ? current : undefined
}

function taskOf(state: MatcherState): Vitest.RunnerTask {
  const task = concurrentTest.getStore() ?? state.task ?? runningTest()
  if (!task) throw new HotdiffError('no-test', "hotdiff's matchers work only inside a test.")
  return task
}

/** Adds the matchers and hooks to a test file. vitest is passed in, as it must be the copy that is running. */
export function install(vitest: typeof Vitest, functions?: TestFunctions): void {
  vitest.expect.extend(
    createMatchers<MatcherState>({
      host: (state) => hostOf(taskOf(state)),
      baseline: (state, hint) => baselineOf(taskOf(state), hint),
    }) as never,
  )
  vitest.beforeEach(({ task }) => void beginAttempt(task))
  const provided = workerState().providedContext.hotdiff
  if (provided?.options.dumpOnTimeout) vitest.beforeEach(({ task }) => dumpOnTimeout(task, provided.report))
  // The hook came with vitest 4.1.
  vitest.aroundEach?.((runTest, { task }) => (task.concurrent ? asConcurrent(task, runTest) : runTest()))
  if (!functions) return
  vitest.beforeEach(({ task }) => {
    const test = functions.getFn(task)
    if (task.concurrent) functions.setFn(task, () => asConcurrent(task, test))
  })
}
