import { benchmarkJs } from './benchmark-js.js'
import type { Harness, ThreadHooks } from './harness.js'
import { mitata } from './mitata.js'
import { coverageTools } from './tests/coverage-tools.js'
import { jest } from './tests/jest.js'
import { mocha } from './tests/mocha.js'
import { nodeTest } from './tests/node-test.js'
import { tinybench } from './tinybench.js'
import { vitest } from './vitest.js'

// The modules that a host writes for its runner load these from the agent's bundle.
export { PairReporter } from './vitest.js'
export { pairedRunner } from './vitest-worker.js'

export const HOSTS: readonly (Harness | ThreadHooks)[] = [
  benchmarkJs,
  mitata,
  tinybench,
  vitest,
  nodeTest,
  ...mocha,
  ...jest,
  ...coverageTools,
]

/** The hosts that are recognised by a package. */
export const HARNESSES: readonly Harness[] = HOSTS.filter((host): host is Harness => 'entry' in host)
