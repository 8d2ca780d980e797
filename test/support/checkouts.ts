import { existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { vi } from 'vitest'
import { Project, setupWarnings, type ProjectOptions } from '../../src/checkout/project.js'
import { run } from './run.js'

/** For tests that install local packages only. npm would otherwise ask the registry whether it is up to date. */
export function keepNpmOffline() {
  vi.stubEnv('npm_config_offline', 'true')
  vi.stubEnv('npm_config_update_notifier', 'false')
}

/** Checks out a commit and the working tree. The checkouts are released at once, and stay readable in the cache. */
export async function prepare(
  cwd: string,
  base: string,
  options: ProjectOptions = {},
  command = 'node bench.js',
) {
  const steps: string[] = []
  const project = await Project.open([{ command }], { cwd, onStep: (step) => steps.push(step), ...options })
  const [benchmark] = project.benchmarks
  const sides = await project.prepare([{ label: 'base', commit: base }, undefined])
  for (const side of sides) side.release()
  const read = (path: string) =>
    sides.map(({ tree }) => (existsSync(join(tree, path)) ? readFileSync(join(tree, path), 'utf8') : null))
  /** The command's last line on each side, or its whole output if it failed. */
  const outputs = () =>
    Promise.all(
      sides.map(async ({ tree, environment }) => {
        const place = { cwd: join(tree, benchmark.folder), env: environment(benchmark.folder) }
        const { code, stdout, stderr } = await run(['sh', '-c', command], place)
        return code === 0 ? stdout.trim().split('\n').at(-1) : stdout + stderr
      }),
    )
  const warnings = await setupWarnings(benchmark, sides[0], sides[1])
  return { trees: sides.map(({ tree }) => tree), read, outputs, steps, warnings, unmet: sides[0].unmet }
}
