import * as vitest from 'vitest'
import { benchRunner, type BenchLookup } from './bench-runner.js'

type Runner = typeof vitest.BenchmarkRunner

/**
 * Before vitest 4.1 these parts are in separate modules. The names are computed, so that Vite does not try to resolve
 * them in later versions.
 */
async function olderRunner(): Promise<Runner> {
  const part = (name: string): Promise<unknown> => import(['vitest', name].join('/'))
  const { NodeBenchmarkRunner } = (await part('runners')) as { NodeBenchmarkRunner: Runner }
  return benchRunner(NodeBenchmarkRunner, (await part('suite')) as BenchLookup)
}

const runner: Runner = vitest.BenchmarkRunner
  ? benchRunner(vitest.BenchmarkRunner, vitest.TestRunner)
  : await olderRunner()
export default runner
