import { HotdiffError } from '../errors.js'
import { resolveLimits, type CompareOptions } from '../measure/options.js'
import { resolveSampling } from '../record/options.js'
import type { Comparison } from '../verdict/result.js'
import { measurePair } from './pair.js'
import { Project, type Prepared, type ProjectOptions } from './project.js'
import { defaultBase, resolveCommit } from './repository.js'

export interface Benchmark extends Omit<CompareOptions, 'root'> {
  /** A string goes through the shell. */
  command: string | string[]
  /** Where it runs, from the project's folder. */
  cwd?: string
}

export interface SuiteOutcome {
  results: Comparison[]
  /** One for each benchmark that could not be measured. The others are still worth having. */
  failures: HotdiffError[]
}

/** Runs several benchmarks in one pair of checkouts. */
export async function compareSuite(
  base: string | undefined,
  head: string | undefined,
  benchmarks: Benchmark[],
  options: ProjectOptions,
): Promise<SuiteOutcome> {
  const outcome: SuiteOutcome = { results: [], failures: [] }
  if (benchmarks.length === 0) return outcome
  return withCheckouts(base, head, benchmarks, options, async (project, sides) => {
    for (const [index, benchmark] of benchmarks.entries()) {
      const placed = project.benchmarks[index]
      try {
        outcome.results.push(...(await measurePair(project, placed, sides, benchmark)))
      } catch (error) {
        if (!(error instanceof HotdiffError)) throw error
        const name = benchmarks.length > 1 ? `${benchmark.name}: ` : ''
        outcome.failures.push(new HotdiffError(error.code, name + error.message, { cause: error }))
      }
    }
    return outcome
  })
}

/** Refuses bad settings before time goes into checkouts. */
export function checkBenchmark(benchmark: Benchmark): void {
  resolveLimits(benchmark)
  resolveSampling(benchmark)
}

/** Lends `work` the two sides, ready to run. */
export async function withCheckouts<T>(
  base: string | undefined,
  head: string | undefined,
  benchmarks: Benchmark[],
  options: ProjectOptions,
  work: (project: Project, sides: Prepared[]) => Promise<T>,
): Promise<T> {
  benchmarks.forEach(checkBenchmark)
  const project = await Project.open(benchmarks, options)
  const { repository } = project
  const after = await resolveCommit(repository, head ?? 'HEAD')
  const before =
    base === undefined ? await defaultBase(repository, after.commit) : await resolveCommit(repository, base)
  const sides = await project.prepare([before, head === undefined ? undefined : after])
  try {
    return await work(project, sides)
  } finally {
    for (const side of sides) side.release()
  }
}
