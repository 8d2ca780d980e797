import { realpathSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { HotdiffError } from '../errors.js'
import type { ProjectOptions } from '../checkout/project.js'
import { openRepository, pathInside } from '../checkout/git/repository.js'
import { Revision } from '../checkout/git/revision.js'
import type { Service } from '../model/service.js'
import { joinControls, patternsOf } from '../plan/selection.js'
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
import { benchScript, findBenchmarks, packageAround } from './find-benchmarks.js'

/** What the command line or the Action asked for. Every value here overrides the config file. */
export interface SuiteRequest extends Settings, Pick<ProjectOptions, 'install' | 'build' | 'copy'> {
  cwd: string
  /** The command to measure. Without it, the config's benchmarks run. */
  command?: string | string[]
  /**
   * If present, the command is a server and these are the requests to measure. An empty list means the config's
   * requests.
   */
  requests?: string[]
  /** What the command's result is called. */
  name?: string
  /** Default: the nearest hotdiff.config.json. */
  config?: string
  /** Keeps the benchmarks whose names contain one of these. */
  filter?: string[]
  shard?: Results['shard']
  /**
   * If this is given and neither the request nor the config has a command, the package's own benchmarks are used.
   * It is called with a message that lists them.
   */
  onFound?: (message: string) => void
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
  const { cwd, name, command, shard } = request
  const path = request.config === undefined ? findConfig(cwd) : resolve(cwd, request.config)
  const config = path === undefined ? undefined : await readConfig(path)
  const selects = Boolean(config?.benchmarks.length || request.filter?.length || shard)
  const found = command || selects || !request.onFound ? [] : await benchmarksAround(cwd)
  if (command && (request.filter?.length || shard)) {
    throw new HotdiffError(
      'bad-option',
      `A filter or a shard selects from ${CONFIG_NAME}. Leave out the command.`,
    )
  }
  if (!command && found.length !== 1 && name !== undefined) {
    throw new HotdiffError(
      'bad-option',
      `--name names a command's result. To select from ${CONFIG_NAME}, use --filter.`,
    )
  }
  if (found.length > 0)
    request.onFound!(
      `Measuring the package's own benchmarks: ${found.map((each) => each.command).join('; ')}`,
    )
  const own = command
    ? [{ command, cwd, ...(request.requests && { service: serviceOf(request.requests, config?.service) }) }]
    : found
  const flags = settingsOf(request)
  const all: Benchmark[] =
    own.length > 0
      ? own.map((each) => inheriting(config?.settings ?? {}, { ...flags, name, ...each }))
      : select(config, request.filter).map((each) => ({ ...each, ...flags, ...joinControls(each, flags) }))
  // The config's patterns apply to all its benchmarks, so a pattern may match nothing when only some of them run.
  const isPart = (config?.benchmarks.length ?? 0) > (own.length > 0 ? 0 : all.length)
  const mayNotMatch = isPart
    ? patternsOf(config!.settings).filter((each) => !patternsOf(flags).includes(each))
    : []
  const benchmarks = all
    .map((benchmark) => ({
      ...benchmark,
      // Every shard corrects for the number of benchmarks in the whole suite, so the merged report keeps its
      // confidence level.
      suiteSize: all.length,
      ...(all.length > 1 && { isPrefixed: true }),
      ...(mayNotMatch.length > 0 && { mayNotMatch }),
    }))
    .filter((_, index) => !shard || index % shard.count === shard.index - 1)
  const project = {
    cwd: config?.project.cwd ?? cwd,
    install: request.install ?? config?.project.install,
    build: request.build ?? config?.project.build,
    copy: [...(config?.project.copy ?? []), ...(request.copy ?? []).map((file) => resolve(cwd, file))],
  }
  return { project, benchmarks, config: path }
}

/**
 * Builds the service to measure. A request whose name or text is in the config gets its body and headers from
 * there.
 */
export function serviceOf(wanted: string[], configured: Config['service'] = {}): Service {
  const { requests = [] } = configured
  const known = (text: string): Service['requests'] =>
    requests.filter((each) => typeof each !== 'string' && (each.name === text || each.request === text))
  const chosen = wanted.flatMap((text) => (known(text).length > 0 ? known(text) : text))
  return { ...configured, requests: wanted.length > 0 ? chosen : requests }
}

/**
 * The package's `bench` script, or else the benchmarks that `init` would propose. A single one is named after its
 * command.
 */
async function benchmarksAround(cwd: string): Promise<Benchmark[]> {
  const repository = await openRepository(cwd)
  const revision = await Revision.ofWorkingTree(repository)
  const here = pathInside(repository.root, realpathSync(cwd)) ?? ''
  const top = packageAround(revision, here)
  const script = await benchScript(revision, top)
  const found = script ? [script] : await findBenchmarks(revision, top)
  return found.map(({ name, command, folder }) => ({
    ...(found.length > 1 && { name }),
    command,
    cwd: join(repository.root, folder),
  }))
}

function select(config: Config | undefined, filter: string[] = []): Benchmark[] {
  if (!config?.benchmarks.length) {
    throw new HotdiffError(
      'no-command',
      'There is nothing to measure. Give a command, as in "hotdiff compare -- node bench.js", ' +
        `or list "benchmarks" in ${config?.path ?? CONFIG_NAME}.`,
    )
  }
  const { benchmarks, path } = config
  const unmatched = filter.find((text) => !benchmarks.some(({ name }) => name.includes(text)))
  if (unmatched !== undefined) {
    const names = benchmarks.map(({ name }) => name).join(', ')
    throw new HotdiffError('bad-option', `No benchmark in ${path} matches "${unmatched}". It has: ${names}.`)
  }
  // An exact name selects only that benchmark. Otherwise "parse" could never be run without "parse-large".
  const matches = (name: string, text: string): boolean =>
    benchmarks.some((other) => other.name === text) ? name === text : name.includes(text)
  return benchmarks.filter(({ name }) => filter.length === 0 || filter.some((text) => matches(name, text)))
}
