import { createRequire } from 'node:module'
import { pathToFileURL } from 'node:url'
import type * as Tinybench from 'tinybench'
import type { RunnerTestCase } from 'vitest'
import { checkBenchmarks } from './benchmarks.js'

interface Group {
  test: RunnerTestCase
  config: { retainSamples?: boolean }
  registrations: { name: string; fn: () => unknown; fnOpts?: Tinybench.FnOptions }[]
  options?: Tinybench.BenchOptions
}

/** The benchmark provider for vitest 5. It runs tinybench as vitest would, and then checks the baselines. */
const provider: { run(group: Group): Promise<object[]> } = {
  async run({ test, config, registrations, options }) {
    const { Bench } = await tinybenchOfVitest(test.file.filepath)
    const bench = new Bench({
      signal: test.context.signal,
      retainSamples: config.retainSamples,
      ...options,
    })
    for (const { name, fn, fnOpts } of registrations) bench.add(name, fn, fnOpts)
    const results = (await bench.run()).map(({ name, result }) => {
      if (result.state === 'errored') throw result.error
      if (result.state !== 'completed')
        throw new Error(`The benchmark "${name}" did not complete: ${result.state}.`)
      return { ...result, name }
    })
    const benchmarks = registrations.map(({ name, fn, fnOpts }) => ({
      owner: test,
      hint: name,
      task: bench.getTask(name),
      fn,
      hooks: fnOpts,
      bench: options,
    }))
    // The test goes on, so that vitest still prints its table, and fails when it ends.
    await checkBenchmarks(benchmarks).catch((error: unknown) =>
      test.context.onTestFinished(() => {
        throw error
      }),
    )
    return results
  },
}

async function tinybenchOfVitest(testFile: string): Promise<typeof Tinybench> {
  const vitest = createRequire(testFile).resolve('vitest/package.json')
  return (await import(pathToFileURL(createRequire(vitest).resolve('tinybench')).href)) as typeof Tinybench
}

export default provider
