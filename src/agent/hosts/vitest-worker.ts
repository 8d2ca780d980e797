// The runner class for vitest's workers. It times tests, and names the benchmarks that tinybench runs.
import { inspect } from 'node:util'
import { isMainThread } from 'node:worker_threads'
import { tracerOfThread, type Identity } from '../../model/protocol.js'
import { sourceMapsInWorker, workerState } from '../../symbols/vitest-maps.js'
import { sideRecorder } from '../recorder.js'
import { endTests, TestFile } from './tests/test-file.js'
import { afterImmediates, type TestTurn } from './tests/turn.js'
import { adoptTinybench } from './tinybench.js'
import { quickenImports } from './vitest-imports.js'
import { fileLabel, resultName, taskName, titlesOf, type Task } from './vitest-names.js'

interface Runner {
  runTask?(test: Task): Promise<void>
  runSuite?(suite: Task): Promise<void>
  importTinybench?(): Promise<never>
  onBeforeRunTask?(test: Task): unknown
  onAfterRunTask?(test: Task): unknown
  onAfterRunSuite?(suite: Task): unknown
  onAfterRunFiles?(files: Task[]): unknown
}

type RunnerClass = new (...args: never[]) => Runner

/** From version 5 on, benchmarks run inside tests, which may compare their results. */
interface Benching {
  tinybench: never
  expect: { extend(matchers: object): void }
}

/** The callback is kept on `process`, because in a vm pool the runner has its own copy of this module. */
const WAITING = Symbol.for('hotdiff.beforeProject')
const shared = process as unknown as Record<symbol, ((isHooked: boolean) => void) | undefined>

/** Holds the id of vitest's main process, until a worker has started. */
export const MANAGER_VARIABLE = 'HOTDIFF_VITEST'

/** A thread does not yet know its script when the agent starts. */
function isVitestWorker(): boolean {
  if (!isMainThread) return process.env[MANAGER_VARIABLE] === String(process.pid)
  return /[\\/]node_modules[\\/](vitest|tinypool)[\\/]dist[\\/](workers|entry)[\\/]/.test(
    process.argv[1] ?? '',
  )
}

/** In a worker, `pairedRunner` calls `work`, since vitest loads the runner just before the project. */
export function deferUntilProject(work: (isHooked: boolean) => void): boolean {
  if (!isVitestWorker()) return false
  Object.defineProperty(shared, WAITING, { value: work, configurable: true })
  return true
}

/** Extends the runner of a worker. `functionOf` gives a test's own function, without its hooks. */
export function pairedRunner(
  Base: RunnerClass,
  functionOf: (test: Task) => () => unknown,
  harness: string,
  benching: Benching | undefined,
): RunnerClass {
  shared[WAITING]?.(workerState().config.experimental?.viteModuleRunner === false)
  delete shared[WAITING]
  delete process.env[MANAGER_VARIABLE]
  tracerOfThread()?.hosted(settingsOfWorker)
  if (benching) {
    adoptTinybench(benching.tinybench, sideRecorder()!, { label: harness, imported: false })
    benching.expect.extend({ toBeFasterThan: unasserted, toBeSlowerThan: unasserted })
  }
  const isForBenchmarks = Base.prototype.importTinybench && Base.prototype.runSuite
  return isForBenchmarks ? benchmarkRunner(Base, harness) : testRunner(Base, functionOf, harness)
}

/**
 * A comparison of two benchmarks always passes. A run measures only some benchmarks, on half a core, so their results
 * are not comparable.
 */
function unasserted(this: { isNot: boolean }): { pass: boolean; message(): string } {
  return { pass: !this.isNot, message: () => '' }
}

function identify(task: Task, harness: string, within?: string): Identity {
  const name = resultName(task, within === undefined ? taskName(task) : `${taskName(task)} > ${within}`)
  return { name, script: '', file: task.file.filepath, harness }
}

function benchmarkRunner(Base: RunnerClass, harness: string): RunnerClass {
  const recorder = sideRecorder()!
  return class extends Base {
    override async runSuite(file: Task): Promise<void> {
      adoptTinybench(await this.importTinybench!(), recorder, { label: harness, imported: false })
      quickenImports()
      const left = benchmarksIn(file)
      recorder.rename = (name) => {
        const at = left.findIndex((each) => each.name === name)
        return identify(left.splice(at, 1)[0], harness)
      }
      await super.runSuite!(file)
      recorder.reportMaps(sourceMapsInWorker)
    }
  }
}

function testRunner(
  Base: RunnerClass,
  functionOf: (test: Task) => () => unknown,
  harness: string,
): RunnerClass {
  const recorder = sideRecorder()!
  const files = new WeakMap<Task, TestFile>()
  const turns = new WeakMap<Task, TestTurn>()
  function fileOf(file: Task['file']): TestFile {
    if (!files.has(file)) files.set(file, new TestFile(recorder, file.filepath, harness, fileLabel(file)))
    return files.get(file)!
  }
  return class extends Base {
    override async onBeforeRunTask(test: Task): Promise<void> {
      await super.onBeforeRunTask?.(test)
      if ((test.mode !== 'run' && test.mode !== 'queued') || test.fails) return
      quickenImports()
      const [file, titles] = [fileOf(test.file), titlesOf(test)]
      const turn = file.open(file.identify(titles, titles.join(' > ')), test.concurrent)
      if (!turn) return void (test.mode = 'skip')
      turns.set(test, turn)
      if (turn.repeats) Object.assign(test, { retry: 0, repeats: whileWanted(test, turn) })
    }

    override async runTask(test: Task): Promise<void> {
      const run = (): unknown => (super.runTask ? super.runTask(test) : functionOf(test)())
      recorder.rename = (name) => identify(test, harness, name)
      await (turns.get(test)?.timed(run) ?? run)()
      if (turns.get(test)?.repeats) await afterImmediates()
    }

    override async onAfterRunTask(test: Task): Promise<void> {
      if (turns.get(test)?.repeats) test.repeats = 0
      if (test.result?.state === 'fail') turns.get(test)?.fail(test.result.errors?.[0])
      else turns.get(test)?.pass()
      await super.onAfterRunTask?.(test)
    }

    override async onAfterRunSuite(suite: Task): Promise<void> {
      if ('filepath' in suite) recorder.reportMaps(sourceMapsInWorker)
      await super.onAfterRunSuite?.(suite)
    }

    override async onAfterRunFiles(ran: Task[]): Promise<void> {
      for (const file of ran ?? []) {
        const [error] = errorsOutsideTests(file)
        if (error) fileOf(file as Task['file']).fail(error)
      }
      endTests(recorder)
      tracerOfThread()?.end()
      await super.onAfterRunFiles?.(ran)
    }
  }
}

/**
 * A value for `test.repeats` that keeps the test repeating while its turn wants more runs. vitest compares its count
 * with the value before each run, and runs the hooks and fixtures itself.
 */
function whileWanted(test: Task, turn: TestTurn): { valueOf(): number } {
  let isFirst = true
  return {
    valueOf() {
      const goesOn = isFirst || (test.result?.state !== 'fail' && turn.again())
      isFirst = false
      return goesOn ? Infinity : -1
    },
  }
}

function errorsOutsideTests({ tasks, result }: Task): unknown[] {
  return tasks ? [...(result?.errors ?? []), ...tasks.flatMap(errorsOutsideTests)] : []
}

/**
 * The settings that the main process gave this worker. The snapshot options are left out because the worker is still
 * filling them in. The seed is the current time, so it is left out unless the tests are shuffled.
 */
function settingsOfWorker(): string {
  const { config, providedContext } = workerState()
  const text = inspect(
    { config: { ...config, snapshotOptions: undefined }, providedContext },
    { depth: null, maxArrayLength: null, maxStringLength: null, breakLength: Infinity },
  )
  return /\bshuffle: (true|\{)/.test(text) ? text : text.replace(/\bseed: \d+/, '')
}

/** The benchmarks in the order in which they run, with inner suites first. */
function benchmarksIn({ tasks = [] }: Task): Task[] {
  const running = tasks.filter(({ mode }) => mode === 'run' || mode === 'queued')
  return [...running.flatMap(benchmarksIn), ...running.filter((task) => !task.tasks)]
}
