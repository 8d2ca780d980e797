import { resolveLimits, type CompareOptions } from '../run/options.js'
import { compilePattern } from '../formats/printed/read.js'
import { checkWorkloadSettings, type WorkloadSettings } from '../run/workload/settings.js'
import { checkService } from '../run/service/requests.js'
import { resolveSampling } from '../record/options.js'

export interface Benchmark extends Omit<CompareOptions, 'root'>, WorkloadSettings {
  /** A string is run by the shell. An array is a program and its arguments. */
  command: string | string[]
  /** The folder that the command runs in, relative to the project's folder. */
  cwd?: string
}

/** Throws if a setting is invalid, so that no time is spent on checkouts first. */
export function checkBenchmark(benchmark: Benchmark): void {
  resolveLimits(benchmark)
  resolveSampling(benchmark)
  checkWorkloadSettings(benchmark)
  if (benchmark.service) checkService(benchmark.service)
  if (benchmark.pattern !== undefined) compilePattern(benchmark.pattern)
}
