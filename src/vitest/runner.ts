import * as vitest from 'vitest'
import { benchRunner } from './bench-runner.js'

const runner: typeof vitest.BenchmarkRunner = benchRunner(vitest)
export default runner
