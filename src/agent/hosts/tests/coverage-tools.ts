// nyc and c8 start the test runner. Coverage distorts every cost, and its thresholds would fail a run of fewer tests.
import type { SpawnOptions } from 'node:child_process'
import { createRequire } from 'node:module'
import type { Harness } from '../harness.js'

export const coverageTools: Harness[] = ['nyc', 'c8'].map((name) => ({
  name,
  majors: [0, Infinity],
  entry: /^bin\/(nyc|c8)\.js$/,
  role: 'starter',
  start({ job }) {
    if (job !== 'whole') runUncovered()
  },
}))

/**
 * Makes the tool start its command without coverage, and exit without a report. The command keeps everything else
 * that the tool sets up, such as the modules that nyc preloads.
 */
function runUncovered(): void {
  const childProcess = createRequire(import.meta.url)(
    'node:child_process',
  ) as typeof import('node:child_process')
  function run(file: string, args: string[], options: SpawnOptions): never {
    delete process.env.NODE_V8_COVERAGE
    const { NODE_V8_COVERAGE: _, ...env } = options.env ?? process.env
    if (env.NYC_CONFIG) {
      const plain = {
        instrument: false,
        instrumenter: './lib/instrumenters/noop',
        cache: false,
        exclude: ['**'],
      }
      env.NYC_CONFIG = JSON.stringify({ ...JSON.parse(env.NYC_CONFIG), ...plain })
    }
    process.exit(childProcess.spawnSync(file, args, { ...options, env, stdio: 'inherit' }).status ?? 1)
  }
  Reflect.set(childProcess, 'spawn', run)
}
