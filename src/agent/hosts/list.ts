import { benchmarkJs } from './benchmark-js.js'
import type { Harness } from './harness.js'
import { mitata } from './mitata.js'
import { coverageTools } from './tests/coverage-tools.js'
import { jest } from './tests/jest.js'
import { mocha } from './tests/mocha.js'
import { tinybench } from './tinybench.js'
import { vitest } from './vitest.js'

export const HARNESSES: readonly Harness[] = [
  benchmarkJs,
  mitata,
  tinybench,
  vitest,
  ...mocha,
  ...jest,
  ...coverageTools,
]
