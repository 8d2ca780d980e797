import { join } from 'node:path'
import type { TestProject } from 'vitest/node'
import { packageRoot } from '../../package.js'

/** The path of a built file of this folder. */
export function ownFile(name: string): string {
  return join(packageRoot, 'dist/src/runners/vitest', name).replaceAll('\\', '/')
}

/**
 * Routes a project's benchmarks through hotdiff: by a runner in vitest 3 and 4, and by a provider from 5 on.
 * Returns false if the user's own runner or provider is in the way.
 */
export function routeBenchmarks(project: TestProject, runner: string, provider: string): boolean {
  const { config } = project
  if (parseInt(project.vitest.version) < 5) {
    return project.vitest.mode !== 'benchmark' || (config.runner ??= runner) === runner
  }
  const benchmark = config.benchmark as { enabled?: boolean; provider?: string }
  return !benchmark.enabled || (benchmark.provider ??= provider) === provider
}
