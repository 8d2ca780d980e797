import { resolve } from 'node:path'
import { parseShard } from '../cli/flags/commits.js'
import { appendSize, parseCount, parseDuration, parseFraction } from '../cli/flags/values.js'
import type { SuiteRequest } from '../config/suite.js'
import { HotdiffError, messageOf, oneOf } from '../errors.js'

const MODES = ['compare', 'drift', 'baseline', 'merge', 'comment'] as const
const FAIL_ON = ['slower', 'inconclusive', 'never'] as const

const MEASURING = ['run', 'threshold', 'budget', 'config', 'filter', 'shard']
const COMPARING = [
  'base',
  'install',
  'build',
  'all',
  'whole',
  'pattern',
  'jobs',
  'include',
  'exclude',
  'report-only',
  'thresholds',
]
/** The inputs that each mode refuses, because they would have no effect in it. */
const REFUSED = {
  compare: ['results-folder'],
  drift: ['results-folder', 'shard', 'history-branch'],
  baseline: [...COMPARING, 'results-folder'],
  merge: [...MEASURING, ...COMPARING],
  comment: [...MEASURING, ...COMPARING, 'history-branch'],
}

export interface Inputs {
  mode: (typeof MODES)[number]
  name?: string
  base?: string
  request: SuiteRequest
  failOn: (typeof FAIL_ON)[number]
  acceptLabel?: string
  comment: boolean
  historyBranch?: string
  allowPerf: boolean
  /** A folder to read results from, instead of downloading artifacts. */
  resultsFolder?: string
}

function text(name: string): string | undefined {
  return process.env[`INPUT_${name.toUpperCase().replaceAll('-', '_')}`]?.trim() || undefined
}

function parsed<T>(name: string, parse: (value: string) => T): T | undefined {
  const value = text(name)
  try {
    return value === undefined ? undefined : parse(value)
  } catch (error) {
    throw new HotdiffError('bad-option', `The input ${name} is "${value}". ${messageOf(error)}`)
  }
}

function linesOf(value: string): string[] {
  return value.split('\n').flatMap((line) => line.trim() || [])
}

/** An empty input gets the first of the allowed values. */
function choice<T extends string>(name: string, allowed: readonly T[]): T {
  const value = text(name)?.toLowerCase() ?? allowed[0]
  oneOf(`${name} input`, value, allowed)
  return value as T
}

/** Undefined when empty, so that the config decides. */
function flag(name: string): boolean | undefined {
  return text(name) ? choice(name, ['true', 'false']) === 'true' : undefined
}

export function readInputs(): Inputs {
  const mode = choice('mode', MODES)
  const refused = REFUSED[mode].find(text)
  if (refused)
    throw new HotdiffError('bad-option', `The input ${refused} has no meaning in ${mode} mode. Remove it.`)
  const step = (value: string): string | false => value !== 'false' && value
  const [name, command] = [text('name'), text('run')]
  const cwd = resolve(process.env.GITHUB_WORKSPACE ?? '.', text('working-directory') ?? '.')
  return {
    mode,
    name,
    base: text('base'),
    request: {
      cwd,
      // Run it as a workflow's `run:` step would: in bash, stopping at the first command that fails.
      command: command && ['bash', '--norc', '-e', '-c', command],
      name: command && (name ?? (mode === 'baseline' ? 'benchmark' : command)),
      config: text('config'),
      filter: parsed('filter', (value) => [value]),
      shard: parsed('shard', parseShard),
      threshold: parsed('threshold', parseFraction),
      thresholds: parsed('thresholds', (value) =>
        linesOf(value).reduce((sizes, line) => appendSize(line, sizes), {}),
      ),
      include: parsed('include', linesOf),
      exclude: parsed('exclude', linesOf),
      reportOnly: parsed('report-only', linesOf),
      budget: parsed('budget', parseDuration),
      all: flag('all'),
      whole: flag('whole'),
      pattern: text('pattern'),
      jobs: parsed('jobs', parseCount),
      install: parsed('install', step),
      build: parsed('build', step),
    },
    failOn: choice('fail-on', FAIL_ON),
    acceptLabel: text('accept-label'),
    comment: flag('comment') ?? true,
    historyBranch: text('history-branch'),
    allowPerf: flag('allow-perf') ?? false,
    resultsFolder: parsed('results-folder', (path) => resolve(cwd, path)),
  }
}
