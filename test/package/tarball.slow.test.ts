import { join } from 'node:path'
import { expect, test } from 'vitest'
import { tarball } from '../support/packed.js'
import { root, run } from '../support/run.js'

const tool = (name: string, ...args: string[]) =>
  run([join(root, 'node_modules/.bin', name), ...args], { cwd: root })

test('publint and are-the-types-wrong find nothing', async () => {
  for (const { code, stdout } of [
    await tool('publint', 'run', '--strict', tarball()),
    await tool('attw', '--profile', 'esm-only', '--no-definitely-typed', tarball()),
  ])
    expect(code, stdout).toBe(0)
})
