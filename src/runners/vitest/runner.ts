import * as vitest from 'vitest'
import { benchRunner, type BenchLookup } from './bench-runner.js'

type Runner = typeof vitest.BenchmarkRunner

/** Before vitest 4.1 the parts have modules of their own. Vite must not look for those in later versions. */
async function olderRunner(): Promise<Runner> {
  const part = (name: string): Promise<unknown> => import(['vitest', name].join('/'))
  const { NodeBenchmarkRunner } = (await part('runners')) as { NodeBenchmarkRunner: Runner }
  return benchRunner(NodeBenchmarkRunner, (await part('suite')) as BenchLookup)
}

const runner: Runner = vitest.BenchmarkRunner
  ? benchRunner(vitest.BenchmarkRunner, vitest.TestRunner)
  : await olderRunner()
export default runner
