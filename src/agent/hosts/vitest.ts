// vitest runs tests and benchmarks in workers. A reporter, the one thing that its command line can add, sets
// the workers' runner, which times tests and names what tinybench runs. So no checkout needs a plugin.
import { realpathSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { inspect } from 'node:util'
import { sourceMapsInWorker } from '../../symbols/vitest-maps.js'
import { report, thisSide } from '../files.js'
import { tracerOfThread, type Identity, type Side } from '../../model/protocol.js'
import { marksOf, sideRecorder } from '../recorder.js'
import { remove } from '../run-once.js'
import type { Harness } from './harness.js'
import { adoptTinybench } from './tinybench.js'
import { resultName, taskName, type Task } from './vitest-names.js'

/** The parts of vitest's main process that are used, over all versions. */
interface Vitest {
  mode: string
  config: Config
  projects: { config: Config; vite?: Server; server?: Server }[]
}

interface Server {
  config: { plugins: { name: string }[]; server: { fs: { allow: string[] } } }
}

interface Config {
  runner?: string
  pool?: string
  isolate?: boolean
  setupFiles: string[]
  testTimeout: number
  hookTimeout: number
  browser?: { enabled?: boolean }
  poolOptions?: Record<string, { isolate?: boolean; singleFork?: boolean }>
  sequence: { sequencer: unknown }
}

/** A file to run. Before version 2 it is a project and a path. */
type Specification = { moduleId?: string; 1?: string }

interface Runner {
  runTask?(test: Task): Promise<void>
  runSuite?(suite: Task): Promise<void>
  importTinybench?(): Promise<never>
  onAfterRunSuite?(suite: Task): Promise<void>
}

/** Two runs on one core take twice as long, and each may wait for the other. */
const PATIENCE = { factor: 3, added: 60_000 }
const ONE_WORKER = { minThreads: 1, maxThreads: 1, minForks: 1, maxForks: 1 }

export const vitest: Harness = {
  name: 'vitest',
  majors: [1, 5],
  entry: /^(vitest\.mjs|dist\/cli\.js)$/,
  start(side, agent, version) {
    const { argv } = process
    if (argv[2] === 'watch' || argv[2] === 'dev') argv[2] = 'run'
    remove(/^(-w|--watch(=.*)?|--run|--ui|--open)$/)
    const flags = ['--run']
    report(side, { type: 'watcher' })
    if (side.job !== 'whole') {
      // Coverage distorts every cost, and its thresholds would fail a run of fewer files.
      remove(/^--coverage(\.enabled)?(=.*)?$/)
      const reporter = writeModule(side, 'reporter', agent, [
        `export default class extends own.PairReporter { agent = ${JSON.stringify(agent)}; version = '${version}' }`,
      ])
      if (!argv.some((word) => word.startsWith('--reporter'))) flags.push('--reporter=default')
      flags.push('--coverage.enabled=false', `--reporter=${reporter}`)
    }
    argv.splice(argv.includes('--') ? argv.indexOf('--') : argv.length, 0, ...flags)
  },
}

/** A module that joins the checkout's vitest to a file of hotdiff's, as `own`, which vitest must not transform. */
function writeModule({ folder, side }: Side, name: string, own: string, lines: string[]): string {
  const path = join(folder, `${side}-${process.pid}-${name}.mjs`).replaceAll('\\', '/')
  const head = ["import { createRequire } from 'node:module'", `const path = ${JSON.stringify(own)}`]
  writeFileSync(path, [...head, 'const own = createRequire(path)(path)', ...lines, ''].join('\n'))
  return path
}

export class PairReporter {
  declare readonly agent: string
  declare readonly version: string

  onInit({ mode, config, projects }: Vitest): void {
    const side = thisSide()!
    const configs = [config, ...projects.map((project) => project.config)]
    const mayRepeat = configs.every(forksForEachFile)
    for (const each of configs) runInOrder(each, side, mayRepeat)
    for (const [index, project] of projects.entries()) {
      const own = project.config
      if (own.browser?.enabled) continue
      const vite = (project.vite ?? project.server)!.config
      vite.server.fs.allow.push(side.folder.replaceAll('\\', '/'))
      own.runner = writeModule(
        side,
        `runner-${index}`,
        this.agent,
        this.#runner(mode === 'benchmark', own.runner),
      )
      own.testTimeout &&= own.testTimeout * PATIENCE.factor + PATIENCE.added
      own.hookTimeout &&= own.hookTimeout * PATIENCE.factor + PATIENCE.added
      // The plugin stands back in a pair, since both sides must run one version of its matchers.
      if (!vite.plugins.some(({ name }) => name === 'hotdiff')) continue
      const install = join(dirname(this.agent), '../runners/vitest/install.js')
      const lines = ["import * as vitest from 'vitest'", 'own.install(vitest)']
      own.setupFiles = [writeModule(side, 'setup', install, lines), ...own.setupFiles]
    }
  }

  #runner(benchmarks: boolean, custom: string | undefined): string[] {
    const [major, minor] = this.version.split('.').map(Number)
    const isRecent = major > 4 || (major === 4 && minor > 0)
    const program = realpathSync(process.argv[1])
    // Outside the project, only the name `vitest` itself resolves in every version.
    const inVitest = (file: string): string =>
      JSON.stringify(program.replaceAll('\\', '/').replace(/(vitest\.mjs|dist\/cli\.js)$/, `dist/${file}`))
    const stock = isRecent
      ? `import { ${benchmarks && major < 5 ? 'BenchmarkRunner' : 'TestRunner'} as Base } from 'vitest'`
      : `import { ${benchmarks ? 'NodeBenchmarkRunner' : 'VitestTestRunner'} as Base } from ${inVitest('runners.js')}`
    return [
      custom ? `import Base from ${JSON.stringify(custom)}` : stock,
      isRecent ? "import * as vitest from 'vitest'" : `import { getFn } from ${inVitest('suite.js')}`,
      // From version 5 on, benchmarks run inside tests, on the tinybench that vitest has.
      `const tinybench = ${major < 5 ? 'undefined' : `await import(createRequire(${JSON.stringify(program)}).resolve('tinybench'))`}`,
      `export default own.pairedRunner(Base, ${isRecent ? 'vitest.TestRunner.getTestFn' : 'getFn'}, 'vitest ${this.version}', tinybench)`,
    ]
  }
}

function forksForEachFile({ pool, isolate, poolOptions }: Config): boolean {
  const forks = poolOptions?.forks
  return pool === 'forks' && isolate !== false && forks?.isolate !== false && !forks?.singleFork
}

/** One file at a time and in a fixed order, so that both sides are at the same test. Decided files are skipped. */
function runInOrder(config: Config, { job }: Side, mayRepeat: boolean): void {
  const repeats = (mayRepeat && typeof job === 'object' && job.repeats?.count) || 1
  Object.assign(config, { fileParallelism: false, maxWorkers: 1, minWorkers: 1, cache: false })
  for (const options of Object.values(config.poolOptions ?? {})) Object.assign(options, ONE_WORKER)
  const pathOf = (specification: Specification): string => specification.moduleId ?? specification[1]!
  const Sequencer = config.sequence.sequencer as new (...args: unknown[]) => object
  config.sequence.sequencer = class extends Sequencer {
    sort(all: Specification[]): Specification[] {
      return all
        .filter((each) => typeof job !== 'object' || job.files.includes(pathOf(each)))
        .sort((a, b) => Number(pathOf(a) > pathOf(b)) - Number(pathOf(a) < pathOf(b)))
        .flatMap((each) => Array<Specification>(repeats).fill(each))
    }
  }
}

/** Extends the runner of a worker. `functionOf` gives a test's own function, without its hooks. */
export function pairedRunner(
  Base: new (...args: never[]) => Runner,
  functionOf: (test: Task) => () => unknown,
  harness: string,
  tinybench: never | undefined,
): unknown {
  const recorder = sideRecorder()!
  const library = { label: harness, imported: false }
  const identify = (task: Task, within?: string): Identity => ({
    name: resultName(task, within === undefined ? taskName(task) : `${taskName(task)} > ${within}`),
    script: '',
    file: task.file.filepath,
    harness,
  })
  tracerOfThread()?.hosted(settingsOfWorker)
  if (tinybench) adoptTinybench(tinybench, recorder, library)

  if (Base.prototype.importTinybench && Base.prototype.runSuite) {
    return class extends Base {
      override async runSuite(file: Task): Promise<void> {
        adoptTinybench(await this.importTinybench!(), recorder, library)
        const waiting = benchmarksIn(file)
        recorder.rename = (name) =>
          identify(
            waiting.splice(
              waiting.findIndex((each) => each.name === name),
              1,
            )[0],
          )
        await super.runSuite!(file)
        recorder.reportMaps(sourceMapsInWorker)
      }
    }
  }
  return class extends Base {
    override async runTask(test: Task): Promise<void> {
      const run = (): unknown => (super.runTask ? super.runTask(test) : functionOf(test)())
      recorder.rename = (name) => identify(test, name)
      // Concurrent tests share the thread, so none has a cost of its own.
      const slot = test.concurrent
        ? undefined
        : recorder.open({ ...identify(test), marks: marksOf(functionOf(test)) })
      const { opened } = recorder
      // A benchmark or an assertion inside a test is measured in its place.
      await (slot ? slot.once(run, () => recorder.opened > opened) : run())
    }

    override async onAfterRunSuite(suite: Task): Promise<void> {
      if ('filepath' in suite) recorder.reportMaps(sourceMapsInWorker)
      await super.onAfterRunSuite?.(suite)
    }
  }
}

/**
 * What the main process has told this worker. The worker is still filling in the options for snapshots. The seed is the
 * time, and matters only if the order is drawn by lot.
 */
function settingsOfWorker(): string {
  const { config, providedContext } = (globalThis as Record<string, unknown>)['__vitest_worker__'] as Record<
    string,
    object
  >
  const text = inspect(
    { config: { ...config, snapshotOptions: undefined }, providedContext },
    { depth: null, maxArrayLength: null, maxStringLength: null, breakLength: Infinity },
  )
  return /\bshuffle: (true|\{)/.test(text) ? text : text.replace(/\bseed: \d+/, '')
}

/** In the order of running, in which inner suites come first. */
function benchmarksIn({ tasks = [] }: Task): Task[] {
  const running = tasks.filter(({ mode }) => mode === 'run' || mode === 'queued')
  return [...running.flatMap(benchmarksIn), ...running.filter((task) => !task.tasks)]
}
