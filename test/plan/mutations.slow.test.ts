import { join } from 'node:path'
import { expect, test } from 'vitest'
import { root, run } from '../support/run.js'

test('no kind of slowdown is skipped, and harmless edits are', async () => {
  const { code, stdout, stderr } = await run([
    process.execPath,
    join(root, 'bench/reach.mjs'),
    'mutations',
    '--quick',
  ])
  expect(code, stdout + stderr).toBe(0)
  expect(stdout).toMatch(/^Mutations, measured: ([1-9]\d+) of \1 /m)
  expect(stdout).toMatch(/^Controls, skipped: ([1-9]\d*) of \1 /m)
})
