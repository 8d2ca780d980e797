import { resolveLimits, type CompareOptions } from '../run/options.js'
import { compilePattern } from '../formats/printed/read.js'
import { checkWorkloadSettings, type WorkloadSettings } from '../run/workload/settings.js'
import { checkService } from '../run/service/requests.js'
import { resolveSampling } from '../record/options.js'

export interface Benchmark extends Omit<CompareOptions, 'root'>, WorkloadSettings {
  /** A string goes through the shell. */
  command: string | string[]
  /** Where it runs, from the project's folder. */
  cwd?: string
}

/** Refuses bad settings before time goes into checkouts. */
export function checkBenchmark(benchmark: Benchmark): void {
  resolveLimits(benchmark)
  resolveSampling(benchmark)
  checkWorkloadSettings(benchmark)
  if (benchmark.service) checkService(benchmark.service)
  if (benchmark.pattern !== undefined) compilePattern(benchmark.pattern)
}
