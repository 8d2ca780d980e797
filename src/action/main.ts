// The entry point of every step in action.yml.
import { ExitCode } from '../cli/exit-code.js'
import { HotdiffError } from '../errors.js'
import { annotate } from './runner.js'

const STEPS: Record<string, () => Promise<void>> = {
  prepare: async () => (await import('./prepare.js')).prepare(),
  measure: async () => (await import('./measure.js')).measure(),
  report: async () => (await import('./report.js')).report(),
  publish: async () => (await import('./publish.js')).publish(),
}

try {
  await STEPS[process.argv[2]]()
} catch (error) {
  const stack = error instanceof Error ? error.stack : String(error)
  annotate(
    'error',
    error instanceof HotdiffError ? error.message : `internal error, please report it:\n${stack}`,
  )
  process.exitCode = ExitCode.error
}
