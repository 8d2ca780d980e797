import { isDeepStrictEqual } from 'node:util'
import { checkBenchmark, type Benchmark } from '../config/benchmark.js'
import { HotdiffError } from '../errors.js'
import { changeBetween } from '../checkout/change.js'
import { Project, type Prepared, type ProjectOptions } from '../checkout/project.js'
import { defaultBase, resolveCommit, type Commit } from '../checkout/git/repository.js'
import { patternFault } from '../verdict/pattern-fault.js'
import { joinMatches } from '../plan/selection.js'
import type { Measured } from './session/commands.js'
import { checkInput } from '../run/workload/settings.js'
import type { EditedFunction } from '../verdict/result.js'

/** Pass this as the base to compare the working tree with itself. */
export const ITSELF: unique symbol = Symbol('itself')
/** Undefined means the merge base with the default branch. */
export type Base = string | Commit | undefined | typeof ITSELF

/** Runs several commands in one pair of checkouts. */
export async function compareSuite(
  base: Base,
  head: string | undefined,
  benchmarks: Benchmark[],
  options: ProjectOptions,
): Promise<Measured> {
  if (benchmarks.length === 0) return { results: [], failures: [] }
  return withCheckouts(base, head, benchmarks, options, (project, sides) =>
    measureSuite(project, sides, benchmarks),
  )
}

/** Like `compareSuite`, in prepared checkouts. `benchmarks` must be in the same order as `project.benchmarks`. */
export async function measureSuite(
  project: Project,
  sides: Prepared[],
  benchmarks: Benchmark[],
): Promise<Measured> {
  const { measurePair } = await import('./pair.js')
  const outcome: Measured = { results: [], failures: [] }
  for (const [index, benchmark] of benchmarks.entries()) {
    const measured = await measurePair(project, project.benchmarks[index], sides, benchmark).catch(
      (error: unknown): Measured => {
        if (benchmark.signal?.aborted && outcome.results.length > 0)
          return { results: [], failures: [], interrupted: true }
        if (error instanceof HotdiffError) return { results: [], failures: [error] }
        throw error
      },
    )
    add(outcome, measured, benchmark.isPrefixed ? `${benchmark.name}: ` : '')
    if (benchmark.signal?.aborted) break
  }
  const { unmeasured, matches, ...rest } = outcome
  // A shard has seen only some of the names, so its patterns are checked when it is merged.
  const isShard = benchmarks.length < (benchmarks[0].suiteSize ?? 1)
  const isWhole = matches && !isShard && outcome.failures.length === 0 && !outcome.interrupted
  const fault =
    isWhole &&
    patternFault(
      outcome.results.map(({ name }) => name),
      outcome,
    )
  if (fault) rest.failures.push(fault)
  return { ...rest, ...(unmeasured?.length && { unmeasured }), ...(isShard && matches && { matches }) }
}

/**
 * For each case of a command, gives the reason why the working tree's change reaches it, or undefined if it does not.
 */
export async function reachOf(
  base: string,
  benchmark: Benchmark,
  options: ProjectOptions,
): Promise<Map<string, string | undefined>> {
  const [{ workloadIn }, { catalogueOf }] = await Promise.all([
    import('./pair.js'),
    import('./session/commands.js'),
  ])
  return withCheckouts(base, undefined, [benchmark], options, async (project, sides) => {
    const [before, after] = sides.map((side) => workloadIn(project, project.benchmarks[0], side, benchmark))
    const change = await changeBetween(sides[0], sides[1], project.repository.root)
    const name = benchmark.name ?? [benchmark.command].flat().join(' ')
    const { cases, failures } = await catalogueOf(
      { base: before, head: after },
      { ...benchmark, name },
      change,
    )
    if (failures.length > 0) throw failures[0]
    return new Map(
      cases.map(({ id, why, unreached }) => [id, unreached ? undefined : (why ?? 'could not be traced')]),
    )
  })
}

function add(outcome: Measured, measured: Measured, prefix: string): void {
  // A result for the whole command already has the command's name, and needs no prefix.
  for (const result of measured.isSplit ? measured.results : [])
    if (`${result.name}: ` !== prefix) result.name = prefix + result.name
  for (const each of measured.leftOut ?? [])
    (outcome.leftOut ??= []).push({ ...each, name: prefix + each.name })
  outcome.results.push(...measured.results)
  for (const error of measured.failures) {
    outcome.failures.push(new HotdiffError(error.code, prefix + error.message, { cause: error }))
  }
  for (const kind of ['added', 'removed'] as const) {
    for (const name of measured[kind] ?? []) (outcome[kind] ??= []).push(prefix + name)
  }
  // A function is unmeasured only if no command ran it.
  const { unmeasured = [] } = measured
  const isLeft = (known: EditedFunction): boolean => unmeasured.some((each) => isDeepStrictEqual(each, known))
  outcome.unmeasured = outcome.unmeasured?.filter(isLeft) ?? unmeasured
  if (measured.matches) outcome.matches = joinMatches([outcome.matches, measured.matches])
  if (measured.interrupted) outcome.interrupted = true
}

/** Prepares the two checkouts, passes them to `work`, and releases them afterwards. */
export async function withCheckouts<T>(
  base: Base,
  head: string | undefined,
  benchmarks: Benchmark[],
  options: ProjectOptions,
  work: (project: Project, sides: Prepared[]) => Promise<T>,
): Promise<T> {
  benchmarks.forEach(checkBenchmark)
  for (const { input } of benchmarks) checkInput(input)
  const project = await Project.open(benchmarks, options)
  const { repository } = project
  const after = await resolveCommit(repository, head ?? 'HEAD')
  let before: Commit | undefined
  if (base === undefined) before = await defaultBase(repository, after.commit)
  else if (base !== ITSELF) before = typeof base === 'string' ? await resolveCommit(repository, base) : base
  const sides = await project.prepare([before, head === undefined ? undefined : after])
  try {
    return await work(project, sides)
  } finally {
    for (const side of sides) side.release()
  }
}
