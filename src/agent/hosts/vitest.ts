// vitest runs tests and benchmarks in workers. Its command line can add a reporter but not a runner, so hotdiff's
// reporter sets the workers' runner (see vitest-worker.ts). A checkout therefore needs no plugin.
import { realpathSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { pathToFileURL } from 'node:url'
import type { Side } from '../../model/protocol.js'
import { byPath } from '../by-path.js'
import { report, thisSide } from '../files.js'
import type { Harness } from './harness.js'
import { extendedTimeout } from './tests/turn.js'
import { deferUntilProject, MANAGER_VARIABLE } from './vitest-worker.js'
import { removeArguments } from './watch-mode.js'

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
  experimental?: { viteModuleRunner?: boolean }
  typecheck?: { enabled?: boolean }
  browser?: { enabled?: boolean }
  poolOptions?: Record<string, { isolate?: boolean; singleFork?: boolean }>
  sequence: { sequencer: unknown }
}

/** A file to run. Before version 2 it is a project and a path. */
type Specification = { moduleId?: string; 1?: string }

const ONE_WORKER = { minThreads: 1, maxThreads: 1, minForks: 1, maxForks: 1 }

export const vitest: Harness = {
  name: 'vitest',
  majors: [1, 5],
  entry: /^(vitest\.mjs|dist\/cli\.js)$/,
  role: 'manager',
  deferUntilProject,
  start(side, agent, version) {
    const { argv } = process
    if (argv[2] === 'watch' || argv[2] === 'dev') argv[2] = 'run'
    removeArguments(/^(-w|--watch(=.*)?|--run|--ui|--open)$/)
    const flags = ['--run']
    report(side, { type: 'watcher' })
    if (side.job !== 'whole') {
      // Coverage distorts every cost, and its thresholds would fail a run of fewer files.
      removeArguments(/^--coverage(\.enabled)?(=.*)?$/)
      const reporter = writeModule(side, 'reporter', agent, [
        `export default class extends own.PairReporter { agent = ${JSON.stringify(agent)}; version = '${version}' }`,
      ])
      if (!argv.some((word) => word.startsWith('--reporter'))) flags.push('--reporter=default')
      flags.push('--coverage.enabled=false', `--reporter=${reporter}`)
    }
    argv.splice(argv.includes('--') ? argv.indexOf('--') : argv.length, 0, ...flags)
  },
}

/**
 * Writes a module that connects the checkout's vitest to the hotdiff file `own`. That file is loaded with `require`,
 * so that vitest does not transform it.
 */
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
    process.env[MANAGER_VARIABLE] = String(process.pid)
    const configs = [config, ...projects.map((project) => project.config)]
    const mayRepeat = configs.every(forksForEachFile)
    // A survey only finds the tests, so their files may run in parallel as usual.
    const mayOverlap = side.job === 'survey' && mode === 'test' && mayRepeat
    for (const each of configs) {
      // Types have no cost to measure, and a test that fails must not keep the others from running.
      Object.assign(each, { cache: false, bail: 0, typecheck: { ...each.typecheck, enabled: false } })
      if (!mayOverlap) runInOrder(each, side, mayRepeat)
    }
    for (const [index, project] of projects.entries()) {
      const own = project.config
      if (own.browser?.enabled) continue
      const vite = (project.vite ?? project.server)!.config
      vite.server.fs.allow.push(side.folder.replaceAll('\\', '/'))
      own.runner = writeModule(side, `runner-${index}`, this.agent, this.#runner(mode === 'benchmark', own))
      own.testTimeout = extendedTimeout(own.testTimeout, side)
      own.hookTimeout = extendedTimeout(own.hookTimeout, side)
      // hotdiff's plugin installs no matchers during a pair, because both sides must use the same version of them.
      // This set-up file installs them instead.
      if (!vite.plugins.some(({ name }) => name === 'hotdiff')) continue
      const install = join(dirname(this.agent), '../runners/vitest/install.js')
      const lines = [`import * as vitest from ${vitestIn(own)}`, 'own.install(vitest)']
      own.setupFiles = [writeModule(side, 'setup', install, lines), ...own.setupFiles]
    }
  }

  #runner(benchmarks: boolean, config: Config): string[] {
    const { runner: custom } = config
    const [major, minor] = this.version.split('.').map(Number)
    const isRecent = major > 4 || (major === 4 && minor > 0)
    const program = realpathSync(process.argv[1])
    const stock = isRecent
      ? `import { ${benchmarks && major < 5 ? 'BenchmarkRunner' : 'TestRunner'} as Base } from ${vitestIn(config)}`
      : `import { ${benchmarks ? 'NodeBenchmarkRunner' : 'VitestTestRunner'} as Base } from ${JSON.stringify(inVitest('runners.js'))}`
    return [
      custom ? `import Base from ${JSON.stringify(custom)}` : stock,
      isRecent
        ? `import * as vitest from ${vitestIn(config)}`
        : `import { getFn } from ${JSON.stringify(inVitest('suite.js'))}`,
      // From version 5 on, benchmarks run inside tests, on the tinybench that vitest has.
      major < 5
        ? ''
        : `const tinybench = await import(createRequire(${JSON.stringify(program)}).resolve('tinybench'))`,
      `export default own.pairedRunner(Base, ${isRecent ? 'vitest.TestRunner.getTestFn' : 'getFn'}, 'vitest ${this.version}', ${major < 5 ? 'undefined' : '{ tinybench, expect: vitest.expect }'})`,
    ]
  }
}

function inVitest(file: string): string {
  const program = realpathSync(process.argv[1]).replaceAll('\\', '/')
  return program.replace(/(vitest\.mjs|dist\/cli\.js)$/, `dist/${file}`)
}

/**
 * The specifier that imports vitest from outside the project. The name `vitest` resolves there only in vitest's own
 * loader, where no other specifier works in every version.
 */
function vitestIn({ experimental }: Config): string {
  const isNative = experimental?.viteModuleRunner === false
  return JSON.stringify(isNative ? pathToFileURL(inVitest('index.js')).href : 'vitest')
}

function forksForEachFile({ pool, isolate, poolOptions }: Config): boolean {
  const forks = poolOptions?.forks
  return pool === 'forks' && isolate !== false && forks?.isolate !== false && !forks?.singleFork
}

/**
 * Runs one file at a time in a fixed order, so that both sides are at the same test. Files that the plan does not
 * list are skipped.
 */
function runInOrder(config: Config, { job }: Side, mayRepeat: boolean): void {
  const repeats = (mayRepeat && typeof job === 'object' && job.repeats?.count) || 1
  Object.assign(config, { fileParallelism: false, maxWorkers: 1, minWorkers: 1 })
  for (const options of Object.values(config.poolOptions ?? {})) Object.assign(options, ONE_WORKER)
  const pathOf = (specification: Specification): string => specification.moduleId ?? specification[1]!
  const Sequencer = config.sequence.sequencer as new (...args: unknown[]) => object
  config.sequence.sequencer = class extends Sequencer {
    sort(all: Specification[]): Specification[] {
      return all
        .filter(
          (each) => typeof job !== 'object' || job.files.length === 0 || job.files.includes(pathOf(each)),
        )
        .sort(byPath(pathOf))
        .flatMap((each) => Array<Specification>(repeats).fill(each))
    }
  }
}
