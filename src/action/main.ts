// The entry point of every step in action.yml.
import { ExitCode } from '../cli/exit-code.js'
import { failureText } from '../io/space.js'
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
  annotate('error', failureText(error))
  process.exitCode = ExitCode.error
}
