import { HotdiffError } from '../errors.js'
import { resolveLimits, type CompareOptions } from '../measure/options.js'
import { resolveSampling } from '../record/options.js'
import type { Comparison } from '../verdict/result.js'
import { measurePair, measureWhole, type Measure } from './pair.js'
import { Project, type Prepared, type ProjectOptions } from '../git/project.js'
import { defaultBase, resolveCommit } from '../git/repository.js'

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

/** Runs several benchmarks in one pair of checkouts. A vitest command gives a verdict for each test. */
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
        const measure = await measureFor(placed.command)
        const results = await measurePair(project, placed, sides, benchmark, measure)
        // Two benchmarks of a suite may run tests of the same name.
        if (measure !== measureWhole && (benchmark.suiteSize ?? 1) > 1) {
          for (const result of results) result.name = `${benchmark.name}: ${result.name}`
        }
        outcome.results.push(...results)
      } catch (error) {
        if (!(error instanceof HotdiffError)) throw error
        const name = benchmarks.length > 1 ? `${benchmark.name}: ` : ''
        outcome.failures.push(new HotdiffError(error.code, name + error.message, { cause: error }))
      }
    }
    return outcome
  })
}

/** Test by test when every command is vitest's, and otherwise as a whole. */
export async function measureFor(...commands: Benchmark['command'][]): Promise<Measure> {
  const { compareVitest, isVitestCommand } = await import('../vitest/paired.js')
  return commands.every(isVitestCommand) ? compareVitest : measureWhole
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
