import type * as Vitest from 'vitest'
import { tasksIn } from '../../agent/hosts/vitest-names.js'
import { checkBenchmarks, type Benchmark } from './benchmarks.js'

type Runner = typeof Vitest.BenchmarkRunner

export type BenchLookup = Pick<typeof Vitest.TestRunner, 'getBenchFn' | 'getBenchOptions'>

/** The benchmark runner of vitest 3 or 4, extended to check baselines. */
export function benchRunner(BenchmarkRunner: Runner, lookup: BenchLookup): Runner {
  return class extends BenchmarkRunner {
    override async runSuite(suite: Vitest.RunnerTestSuite): Promise<void> {
      await super.runSuite(suite)
      const { Bench, Task } = await this.importTinybench()
      const tasks = tasksIn<Vitest.RunnerTask>(suite).filter(
        (task) => 'benchmark' in task.meta && willRun(task),
      )
      const benchmarks = tasks.map((owner): Benchmark => {
        const fn = lookup.getBenchFn(owner as Vitest.RunnerTestCase)
        const options = lookup.getBenchOptions(owner as Vitest.RunnerTestCase)
        return { owner, fn, bench: options, task: new Task(new Bench(options), owner.name, fn) }
      })
      try {
        // vitest 4 shows a benchmark that throws as having no result. It throws again here, which fails the run.
        await checkBenchmarks(benchmarks)
      } finally {
        const update = (this as Vitest.VitestTestRunner).onTaskUpdate
        await update?.(
          tasks.map((task) => [task.id, task.result, task.meta]),
          [],
        )
      }
    }
  }
}

function willRun(task: Vitest.RunnerTask): boolean {
  return (task.mode === 'run' || task.mode === 'queued') && (!task.suite || willRun(task.suite))
}
