import { createRequire } from 'node:module'
import { dirname, join } from 'node:path'
import type { TestProject } from 'vitest/node'
import { givenName, type NamedProject } from '../../agent/hosts/vitest-names.js'
import type { Provided } from './protocol.js'

/** Builds the command that runs one project again. `process.argv` is no use, as an editor may have started vitest. */
export function rerunOf({ vitest, config }: TestProject): Provided['rerun'] {
  const { root } = vitest.config
  let manifest: string
  try {
    manifest = createRequire(join(root, 'package.json')).resolve('vitest/package.json')
  } catch {
    return undefined
  }
  const name = givenName(config as NamedProject)
  const isBench = vitest.mode === 'benchmark' || (config as NamedProject).benchmark?.enabled
  const { configFile, mode } = vitest.vite.config
  const flags = {
    root,
    config: configFile,
    project: name,
    mode: /^(test|benchmark)$/.test(mode) ? undefined : mode,
    // These may have come from the command line.
    ...(name === undefined && { environment: config.environment, globals: config.globals || undefined }),
  }
  const words = Object.entries(flags).flatMap(([flag, value]) =>
    value === undefined ? [] : `--${flag}=${value}`,
  )
  const program = join(dirname(manifest), 'vitest.mjs')
  return { command: [process.execPath, program, isBench ? 'bench' : 'run', ...words], cwd: process.cwd() }
}
