// Builds the command that runs one Jest test again, for a replay.
import { createRequire } from 'node:module'
import { dirname, join } from 'node:path'
import { parseArgs } from 'node:util'
import { onlyFor } from '../../gate/check/rerun.js'
import type { Origin } from '../../gate/check/source.js'
import { readIfThere } from '../../run/schedules/quota.js'
import { namePattern } from '../assert/naming.js'

/** Work for the hook that setup.cts runs after each test. */
export type AfterTest = (() => Promise<void>)[]

const SINGLE_RUN_FLAGS = ['--runInBand', '--no-watchman', '--coverage=false', '--testTimeout=600000']

export function jestOrigin(testPath: string, test: string, name: string): Origin {
  let manifest: string
  try {
    manifest = createRequire(testPath).resolve('jest/package.json')
  } catch {
    return {}
  }
  const node = [process.execPath, ...process.execArgv.filter((flag) => flag.startsWith('--experimental-'))]
  const filters = [`--testNamePattern=^${namePattern(test)}`, '--runTestsByPath', testPath]
  return {
    testFiles: [testPath],
    rerun: {
      command: [
        ...node,
        join(dirname(manifest), 'bin/jest.js'),
        ...configFlags(),
        ...SINGLE_RUN_FLAGS,
        ...filters,
      ],
      cwd: process.cwd(),
      env: onlyFor(name),
      benchmark: name,
    },
  }
}

/**
 * Recovers the flags that select Jest's config. A worker must read its parent's command line, which works only on
 * Linux.
 */
function configFlags(): string[] {
  const args = /jest-worker/.test(process.argv[1] ?? '')
    ? readIfThere(`/proc/${process.ppid}/cmdline`).split('\0')
    : process.argv
  const text = { type: 'string' } as const
  const options = { config: { ...text, short: 'c' }, rootDir: text, env: text }
  const { values } = parseArgs({ args, options, strict: false })
  return Object.keys(options).flatMap((flag) => (values[flag] ? `--${flag}=${values[flag]}` : []))
}
