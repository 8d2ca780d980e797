// What `compare`, `drift` and `bisect` do before they measure.
import type { Suite, SuiteRequest } from '../config/suite.js'
import { withInput } from './flags/commits.js'
import { showStep } from './messages.js'
import { checkOutput, type OutputFlags } from './output.js'

/** Loads the benchmarks that the flags select, checks the output paths, and gives each benchmark its standard input. */
export async function suiteFromFlags(flags: Omit<SuiteRequest, 'cwd'> & OutputFlags): Promise<Suite> {
  const { loadSuite } = await import('../config/suite.js')
  const suite = await loadSuite({ ...flags, cwd: process.cwd(), onFound: showStep })
  checkOutput(flags, suite.config ? [suite.config] : [])
  return { ...suite, benchmarks: await withInput(suite.benchmarks, flags.input) }
}
