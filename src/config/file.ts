import { dirname, resolve } from 'node:path'
import { HotdiffError } from '../errors.js'
import type { ProjectOptions } from '../checkout/project.js'
import type { Service } from '../model/service.js'
import { readJsonFile } from '../io/json.js'
import { CONTROLS, joinControls } from '../plan/selection.js'
import { hasUseForShell, WORKLOAD_SETTINGS } from '../run/workload/settings.js'
import { checkBenchmark, type Benchmark } from './benchmark.js'

export { CONFIG_NAME, findConfig } from './find.js'

const VERSION = 1
const MILLISECONDS: Record<string, number> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000 }

/** The settings that can be given for the whole suite, for one benchmark, or by a flag. */
export const SETTINGS = [
  'threshold',
  'confidence',
  'precision',
  'budget',
  'timeout',
  'warmup',
  'schedule',
  'sampler',
  'event',
  'frequency',
  'steadyJit',
  'jobs',
  'all',
  'whole',
  'pattern',
  'runOnce',
  'failOn',
  ...CONTROLS,
  ...WORKLOAD_SETTINGS,
] as const
export type Settings = Pick<Benchmark, (typeof SETTINGS)[number]>

type Stored<T> = Omit<
  T,
  'threshold' | 'thresholds' | 'confidence' | 'precision' | 'budget' | 'timeout' | 'warmup'
> & {
  thresholds?: Record<string, string | number>
  precision?: string | number
  threshold?: string | number
  confidence?: string | number
  budget?: string
  timeout?: string
  warmup?: string
}

interface StoredConfig extends Stored<Settings>, Pick<ProjectOptions, 'install' | 'build' | 'copy'> {
  $schema?: string
  version?: number
  /** Read by layers.ts. */
  defaults?: unknown
  service?: Config['service']
  benchmarks?: Stored<Benchmark & { name: string }>[]
}

export interface Config {
  path: string
  /** `project.cwd` is the folder of the config file. */
  project: ProjectOptions & { cwd: string }
  settings: Settings
  /** Settings and requests for the server that `--serve` starts. */
  service?: Partial<Service>
  /** Each benchmark includes the settings that it inherits from the suite. */
  benchmarks: (Benchmark & { name: string })[]
}

export async function readConfig(path: string): Promise<Config> {
  const fault = (problem: string): HotdiffError =>
    new HotdiffError('bad-config', `The config ${path} ${problem}`)
  const stored = await readJsonFile<StoredConfig>(path, {
    what: 'config',
    schema: 'config.schema.json',
    comments: true,
    advice: 'Percentages look like "5%" and times like "30s"; docs/reference/config.md lists the keys.',
    precheck: (value) => {
      const version = (value as StoredConfig | null)?.version
      if (typeof version === 'number' && version > VERSION)
        throw fault(`has version ${version}. Upgrade hotdiff.`)
    },
  })
  const {
    $schema: _schema,
    version: _version,
    defaults: _defaults,
    install,
    build,
    copy,
    service,
    benchmarks = [],
    ...shared
  } = stored
  const folder = dirname(resolve(path))
  const settings = parseValues<Settings>(shared, folder)
  const config: Config = {
    path,
    project: { cwd: folder, install, build, copy },
    settings,
    service,
    benchmarks: benchmarks.map((benchmark) =>
      inheriting(settings, parseValues<Config['benchmarks'][number]>(benchmark, folder)),
    ),
  }
  const names = benchmarks.map(({ name }) => name)
  const repeated = names.find((name, index) => names.indexOf(name) < index)
  if (repeated) throw fault(`has two benchmarks called "${repeated}". Rename one.`)
  for (const benchmark of [{ ...settings, name: '', command: '' }, ...config.benchmarks]) {
    try {
      checkBenchmark(benchmark)
    } catch (error) {
      throw fault(`is not valid${benchmark.name && ` at "${benchmark.name}"`}. ${(error as Error).message}`)
    }
  }
  return config
}

/** Adds the suite's settings to a benchmark. It inherits `shell` only if it has a command that a shell runs. */
export function inheriting<T extends Benchmark>({ shell, ...settings }: Settings, own: T): T {
  const benchmark = { ...settings, ...own, ...joinControls(settings, own) }
  return shell !== undefined && hasUseForShell(benchmark) ? { shell, ...benchmark } : benchmark
}

/**
 * Converts percentages to fractions, times to milliseconds and paths to absolute ones. The schema has checked the
 * syntax.
 */
function parseValues<T extends Settings>(stored: Stored<T>, folder: string): T {
  const parsed: Record<string, unknown> = { ...stored }
  if (typeof parsed.input === 'string') parsed.input = resolve(folder, parsed.input)
  const fraction = (value: string | number): number =>
    typeof value === 'string' ? parseFloat(value) / 100 : value
  for (const key of ['threshold', 'confidence', 'precision'] as const)
    if (stored[key] !== undefined) parsed[key] = fraction(stored[key])
  if (stored.thresholds)
    parsed.thresholds = Object.fromEntries(
      Object.entries(stored.thresholds).map(([pattern, size]) => [pattern, fraction(size)]),
    )
  for (const key of ['budget', 'timeout', 'warmup'] as const) {
    const value = stored[key]
    if (value !== undefined) parsed[key] = parseFloat(value) * MILLISECONDS[value.replace(/[\d.]/g, '')]
  }
  return parsed as T
}
