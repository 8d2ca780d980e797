import { join, resolve } from 'node:path'
import type { Benchmark } from '../../config/benchmark.js'
import { CONFIG_NAME } from '../../config/file.js'
import { loadSuite, type SuiteRequest } from '../../config/suite.js'
import { HotdiffError, INTERRUPTION } from '../../errors.js'
import { CONTROLS } from '../../plan/selection.js'
import { DEFAULT_FOLDER } from '../../store/baseline/location.js'
import { withProfiles, type Comparison, type Results } from '../../verdict/result.js'
import { commandRuns } from './command-runs.js'
import { gate } from './gate.js'
import type { BaselineOptions } from './options.js'

interface CheckRequest
  extends SuiteRequest, Pick<BaselineOptions, 'update' | 'runs' | 'folder' | 'onProgress' | 'signal'> {
  /** True replays even unchanged code, and never falls back on stored numbers. False never replays. */
  replay?: boolean
  /** Gives the benchmarks their standard input. */
  withInput?(benchmarks: Benchmark[]): Promise<Benchmark[]>
}

/** Clears the options that only a comparison has. A baseline covers a whole command, in a fixed number of runs. */
const ONLY_FOR_PAIRS = Object.fromEntries([...CONTROLS, 'precision'].map((key) => [key, undefined]))

/** Checks a named command, one benchmark of the config file, or all of them. */
export async function checkSuite(request: CheckRequest): Promise<Results> {
  const { name, command, update, runs, replay, onProgress, signal } = request
  const selection = command ? {} : { name: undefined, filter: name === undefined ? [] : [name] }
  const { project, benchmarks } = await loadSuite({ ...request, ...selection }).catch((error: unknown) => {
    if ((error as HotdiffError).code !== 'no-command') throw error
    throw new HotdiffError(
      'no-command',
      `There is nothing to measure. Give a command, as in "hotdiff check ${name ?? 'NAME'} -- node bench.js", or list "benchmarks" in ${CONFIG_NAME}.`,
    )
  })
  const served = benchmarks.find(({ service }) => service)
  if (served)
    throw new HotdiffError(
      'bad-option',
      `"${served.name}" is a service, which has no baseline. Judge it with "hotdiff compare", or check the others by name.`,
    )
  const home = command ? request.cwd : project.cwd
  const folder = request.folder ?? join(home, DEFAULT_FOLDER)
  const results: Comparison[] = []
  for (const benchmark of (await request.withInput?.(benchmarks)) ?? benchmarks) {
    const options = {
      ...benchmark,
      ...ONLY_FOR_PAIRS,
      cwd: resolve(home, benchmark.cwd ?? '.'),
      onProgress,
      signal,
    }
    const settings = { ...options, root: home, folder, update, runs, replay, mustReplay: replay, project }
    const source = commandRuns(benchmark.name!, benchmark.command, settings)
    const result = await gate(benchmark.name!, source, settings).catch((error: unknown) => {
      if (signal?.reason !== INTERRUPTION || results.length === 0) throw error
    })
    if (result) results.push(...eachOf(result))
    if (signal?.aborted) return { results, interrupted: true }
  }
  return { results }
}

/** Splits a replay's result into one for each benchmark of the command. The worst keeps the shared warnings. */
function eachOf(result: Comparison): Comparison[] {
  const { benchmarks, ...worst } = result
  return (
    benchmarks?.map((each) => (each.name === worst.name ? withProfiles(worst, result.profiles) : each)) ?? [
      result,
    ]
  )
}
