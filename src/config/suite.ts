import { realpathSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { HotdiffError } from '../errors.js'
import type { ProjectOptions } from '../git/project.js'
import { openRepository, pathInside } from '../git/repository.js'
import { Revision } from '../git/revision.js'
import type { Results } from '../verdict/result.js'
import type { Benchmark } from './benchmark.js'
import {
  CONFIG_NAME,
  findConfig,
  inheriting,
  readConfig,
  SETTINGS,
  type Config,
  type Settings,
} from './file.js'
import { benchScript, packageAround } from './find-benchmarks.js'

/** What a front end was asked for. Whatever is set here wins over the config file. */
export interface SuiteRequest extends Settings, Pick<ProjectOptions, 'install' | 'build' | 'copy'> {
  cwd: string
  /** Without one, the config's benchmarks run. */
  command?: string | string[]
  /** What the command's result is called. */
  name?: string
  /** Default: the nearest hotdiff.config.json. */
  config?: string
  /** Keeps the benchmarks whose names contain one of these. */
  filter?: string[]
  shard?: Results['shard']
  /** With no command and no benchmark in the config, take the package's `bench` script, and tell this of it. */
  onScript?: (message: string) => void
}

export interface Suite {
  project: ProjectOptions & { cwd: string }
  benchmarks: Benchmark[]
  /** The config file that was read. */
  config?: string
}

export function settingsOf(request: Settings): Settings {
  return Object.fromEntries(
    SETTINGS.flatMap((key) => (request[key] === undefined ? [] : [[key, request[key]]])),
  )
}

/** Joins a request with the config file into the benchmarks that this run measures. */
export async function loadSuite(request: SuiteRequest): Promise<Suite> {
  const { cwd, name, shard } = request
  const path = request.config === undefined ? findConfig(cwd) : resolve(cwd, request.config)
  const config = path === undefined ? undefined : await readConfig(path)
  const selects = Boolean(config?.benchmarks.length || request.filter?.length || shard)
  const script = request.command || selects || !request.onScript ? undefined : await scriptAround(cwd)
  if (script) request.onScript!(`Measuring the package's script: ${script.command}`)
  const command = request.command ?? script?.command
  if (command && (request.filter?.length || shard)) {
    throw new HotdiffError(
      'bad-option',
      `A filter or a shard selects from ${CONFIG_NAME}. Leave out the command.`,
    )
  }
  if (!command && name !== undefined) {
    throw new HotdiffError(
      'bad-option',
      `--name names a command's result. To select from ${CONFIG_NAME}, use --filter.`,
    )
  }
  const all: Benchmark[] = command
    ? [inheriting(config?.settings ?? {}, { ...settingsOf(request), name, command, cwd: script?.cwd ?? cwd })]
    : select(config, request.filter)
  const benchmarks = all
    // Every shard corrects for the whole suite, so the merged report keeps the confidence.
    .map((benchmark) => ({ ...benchmark, ...settingsOf(request), suiteSize: all.length }))
    .filter((_, index) => !shard || index % shard.count === shard.index - 1)
  const project = {
    cwd: config?.project.cwd ?? cwd,
    install: request.install ?? config?.project.install,
    build: request.build ?? config?.project.build,
    copy: [...(config?.project.copy ?? []), ...(request.copy ?? []).map((file) => resolve(cwd, file))],
  }
  return { project, benchmarks, config: path }
}

async function scriptAround(cwd: string): Promise<{ command: string; cwd: string } | undefined> {
  const repository = await openRepository(cwd)
  const revision = await Revision.ofWorkingTree(repository)
  const here = pathInside(repository.root, realpathSync(cwd)) ?? ''
  const script = await benchScript(revision, packageAround(revision, here))
  return script && { command: script.command, cwd: join(repository.root, script.folder) }
}

function select(config: Config | undefined, filter: string[] = []): Benchmark[] {
  if (!config?.benchmarks.length) {
    throw new HotdiffError(
      'no-command',
      'There is nothing to measure. Give a command, as in "hotdiff compare -- node bench.js", ' +
        `or list "benchmarks" in ${config?.path ?? CONFIG_NAME}. "hotdiff init" looks for some.`,
    )
  }
  const { benchmarks, path } = config
  const unmatched = filter.find((text) => !benchmarks.some(({ name }) => name.includes(text)))
  if (unmatched !== undefined) {
    const names = benchmarks.map(({ name }) => name).join(', ')
    throw new HotdiffError('bad-option', `No benchmark in ${path} matches "${unmatched}". It has: ${names}.`)
  }
  // A whole name means that benchmark alone, or "parse" could never be had without "parse-large".
  const matches = (name: string, text: string): boolean =>
    benchmarks.some((other) => other.name === text) ? name === text : name.includes(text)
  return benchmarks.filter(({ name }) => filter.length === 0 || filter.some((text) => matches(name, text)))
}
