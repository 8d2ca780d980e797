import type { Benchmark } from '../config/benchmark.js'
import type { ProjectOptions } from '../checkout/project.js'
import type { Comparison } from '../verdict/result.js'

export interface CommitOptions extends Omit<Benchmark, 'cwd'>, ProjectOptions {}

/**
 * Runs one command at two git revisions, each in its own checkout. `base` defaults to the merge base with the default
 * branch, and `head` to the working tree. If the command runs several benchmarks, the result is the worst one, and
 * its `benchmarks` field has all of them.
 */
export async function compareCommits(
  base: string | undefined,
  head: string | undefined,
  options: CommitOptions,
): Promise<Comparison> {
  const { withCheckouts } = await import('./suite.js')
  const { measurePair } = await import('./pair.js')
  const { asOneResult } = await import('./worst.js')
  return withCheckouts(base, head, [{ ...options, cwd: undefined }], { ...options }, async (project, sides) =>
    asOneResult(await measurePair(project, project.benchmarks[0], sides, options)),
  )
}
